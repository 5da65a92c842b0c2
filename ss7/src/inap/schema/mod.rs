//! The ASN.1 of `schemas/`, twice: as rasn's types, and as tables that a walker can follow.
//!
//! rasn fails on any element that it does not expect, so [`tidy`] follows the tables first.

#[expect(clippy::enum_variant_names, reason = "rasn-compiler's output")]
mod bindings_generated;
#[cfg(test)]
mod generator;
mod shapes_generated;
mod tidy;

/// The types of all the modules.
pub(crate) mod asn {
    pub(crate) use super::bindings_generated::{
        cap_charging::*, in_dp_specific::*, in_legs::*, in_operations::*, in_types::*,
    };
}

pub(super) use tidy::tidy;
pub(crate) use tidy::{fits, octets};

use crate::ber::Tag;

/// A generated type that has a table.
pub(crate) trait Shaped {
    const SHAPE: &'static Shape;
}

/// An ASN.1 type.
#[derive(Debug)]
pub(crate) struct Shape {
    /// Empty for a type that is written in place.
    pub name: &'static str,
    /// A universal tag in place of its kind's.
    pub universal: Option<u32>,
    pub kind: Kind,
}

/// The least and the greatest value, size or count.
pub(crate) type Bounds = (i64, i64);

#[derive(Debug)]
pub(crate) enum Kind {
    Boolean,
    Null,
    Integer(Bounds, &'static [(i64, &'static str)]),
    Octets(Bounds),
    Text,
    Oid,
    Any,
    Sequence(&'static [Field]),
    Choice(&'static [Field]),
    List(Bounds, &'static Shape),
}

/// A member of a SEQUENCE, or an alternative of a CHOICE.
#[derive(Debug)]
pub(crate) struct Field {
    pub name: &'static str,
    /// The context tag, which is explicit around a CHOICE and otherwise implicit.
    pub tag: Option<u32>,
    pub required: bool,
    pub shape: &'static Shape,
}

impl Shape {
    /// Whether an element with this tag is of this type, where no context tag hides the type's own.
    pub fn takes(&self, tag: Tag) -> bool {
        let own = match self.kind {
            Kind::Choice(fields) => return fields.iter().any(|field| field.takes(tag)),
            Kind::Any => return true,
            Kind::Boolean => Tag::BOOLEAN,
            Kind::Null => Tag::NULL,
            Kind::Integer(..) => Tag::INTEGER,
            Kind::Octets(_) => Tag::OCTET_STRING,
            Kind::Text => Tag::universal(22),
            Kind::Oid => Tag::OID,
            Kind::Sequence(_) | Kind::List(..) => Tag::SEQUENCE,
        };
        tag == self.universal.map_or(own, Tag::universal)
    }
}

impl Field {
    /// Whether an element with this tag is this field.
    pub fn takes(&self, tag: Tag) -> bool {
        self.tag.map_or_else(|| self.shape.takes(tag), |number| tag == Tag::context(number))
    }

    /// Whether the field's element only wraps the value.
    pub fn is_explicit(&self) -> bool {
        self.tag.is_some() && matches!(self.shape.kind, Kind::Choice(_))
    }
}
