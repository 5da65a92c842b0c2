//! Compiles `schemas/*.asn`, and checks that the two generated files are what comes out.

use std::path::Path;

use rasn_compiler::prelude::ir::{
    ASN1Type, AsnTag, Constraint, Optionality, per_visible_range_constraints,
};
use rasn_compiler::prelude::*;

const MODULES: [&str; 5] =
    ["in-types.asn", "in-operations.asn", "in-legs.asn", "in-dp-specific.asn", "cap-charging.asn"];
const NOTICE: &str = "// Generated from schemas/*.asn by generator.rs. Do not edit.\n";

/// The compiler's back end that writes a [`Shape`](super::Shape) for each type.
#[derive(Default)]
struct Shapes(());

impl Backend for Shapes {
    type Config = ();

    const FILE_EXTENSION: &'static str = ".rs";

    fn generate_module(
        &mut self,
        definitions: Vec<ToplevelDefinition>,
    ) -> Result<GeneratedModule, GeneratorError> {
        let code: Result<_, _> = definitions.into_iter().map(|one| self.generate(one)).collect();
        Ok(GeneratedModule { generated: Some(code?), warnings: Vec::new() })
    }

    fn generate(&self, definition: ToplevelDefinition) -> Result<String, GeneratorError> {
        let ToplevelDefinition::Type(definition) = definition else { panic!("{definition:?}") };
        let name = &definition.name;
        let shape = shape(name, &definition.tag, &definition.ty);
        Ok(format!("impl Shaped for asn::{name} {{ const SHAPE: &'static Shape = {shape}; }}\n"))
    }

    fn config(&self) -> &() {
        &self.0
    }

    fn from_config((): ()) -> Self {
        Self(())
    }

    fn new((): (), _: TaggingEnvironment, _: ExtensibilityEnvironment) -> Self {
        Self(())
    }
}

fn shape(name: &str, tag: &Option<AsnTag>, ty: &ASN1Type) -> String {
    let kind = match ty {
        ASN1Type::ElsewhereDeclaredType(other) => {
            return format!("asn::{}::SHAPE", other.identifier);
        }
        ASN1Type::Boolean(_) => "Boolean".into(),
        ASN1Type::Null => "Null".into(),
        ASN1Type::Any => "Any".into(),
        ASN1Type::ObjectIdentifier(_) => "Oid".into(),
        ASN1Type::CharacterString(_) => "Text".into(),
        ASN1Type::OctetString(string) => format!("Octets({})", bounds(&string.constraints)),
        ASN1Type::Integer(integer) => {
            let named = integer.distinguished_values.iter().flatten();
            let named: Vec<_> = named.map(|value| (value.value, &value.name)).collect();
            format!("Integer({}, &{named:?})", bounds(&integer.constraints))
        }
        ASN1Type::SequenceOf(list) => {
            format!("List({}, {})", bounds(&list.constraints), shape("", &None, &list.element_type))
        }
        ASN1Type::Sequence(sequence) => {
            let members = sequence.members.iter().map(|member| {
                let required = matches!(member.optionality, Optionality::Required);
                field(&member.name, &member.tag, required, &member.ty)
            });
            format!("Sequence(&[{}])", members.collect::<String>())
        }
        ASN1Type::Choice(choice) => {
            let options =
                choice.options.iter().map(|one| field(&one.name, &one.tag, true, &one.ty));
            format!("Choice(&[{}])", options.collect::<String>())
        }
        other => panic!("no shape is defined for {other:?}"),
    };
    format!("&Shape {{ name: {name:?}, universal: {:?}, kind: Kind::{kind} }}", number(tag))
}

fn field(name: &str, tag: &Option<AsnTag>, required: bool, ty: &ASN1Type) -> String {
    let (tag, shape) = (number(tag), shape("", &None, ty));
    format!("Field {{ name: {name:?}, tag: {tag:?}, required: {required}, shape: {shape} }},")
}

fn number(tag: &Option<AsnTag>) -> Option<u64> {
    tag.as_ref().map(|tag| tag.id)
}

fn bounds(constraints: &[Constraint]) -> String {
    let range = per_visible_range_constraints(true, constraints).unwrap();
    format!("{:?}", (range.min::<i64>().unwrap_or(0), range.max::<i64>().unwrap_or(65535)))
}

fn compile<B: Backend>(root: &Path) -> String {
    let sources = MODULES.iter().map(|module| root.join("../schemas").join(module));
    let compiled = Compiler::<B, _>::new().add_asn_sources_by_path(sources).compile_to_string();
    let compiled = compiled.unwrap();
    assert!(compiled.warnings.is_empty(), "{:?}", compiled.warnings);
    compiled.generated
}

/// The statements, less what rustfmt changes: spaces, commas, braces and the imports.
fn unformatted(code: &str) -> Vec<String> {
    let layout = |c: char| c.is_whitespace() || ",{}".contains(c);
    let statements = code.split(';').filter(|part| !part.trim_start().starts_with("use "));
    statements.map(|part| part.replace(layout, "")).collect()
}

#[test]
fn the_bindings_are_current() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let imports = "use super::{Field, Kind, Shape, Shaped, asn};\n";
    for (file, code) in [
        ("bindings_generated.rs", format!("{NOTICE}{}", compile::<RasnBackend>(root))),
        ("shapes_generated.rs", format!("{NOTICE}{imports}{}", compile::<Shapes>(root))),
    ] {
        let path = root.join("src/inap/schema").join(file);
        if std::env::var_os("UPDATE_BINDINGS").is_some() {
            std::fs::write(&path, &code).unwrap();
        }
        assert!(
            unformatted(&std::fs::read_to_string(&path).unwrap()) == unformatted(&code),
            "{file} is stale: run `UPDATE_BINDINGS=1 cargo test -p ss7 bindings`, then `cargo fmt`"
        );
    }
}
