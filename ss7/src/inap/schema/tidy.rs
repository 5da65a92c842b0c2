//! Rewrites what a peer sent as the plain BER that rasn expects, and names what is wrong with it.

use std::borrow::Cow;

use smallvec::SmallVec;

use super::{Bounds, Field, Kind, Shape};
use crate::ber::{self, Element, Tag};
use crate::inap::{DecodeError, Dialect};

/// INAP's vendors may use the tags from here up for anything; CAP's fields have them.
const FIRST_CAP_TAG: u32 = 50;

type Children<'a> = SmallVec<[Element<'a>; 16]>;

/// Appends `parameter` with its fields in order, definite lengths, whole strings, and nothing that
/// `shape` does not list. The shapes do not recurse, so neither can this beyond their depth.
pub(in crate::inap) fn tidy(
    shape: &'static Shape,
    parameter: &[u8],
    dialect: Dialect,
    out: &mut Vec<u8>,
) -> Result<(), DecodeError> {
    if parameter.is_empty() {
        return Err(DecodeError::MissingParameter(shape.name));
    }
    let (element, _) = Element::read(parameter).map_err(|error| mistyped(shape.name, error))?;
    if !shape.takes(element.tag) {
        return Err(mistyped(shape.name, format_args!("it cannot have the tag {}", element.tag)));
    }
    Tidy(dialect).value(shape.name, shape, element, out)
}

/// Whether `octets` are a valid value of `shape`.
pub(crate) fn fits(shape: &'static Shape, octets: &[u8]) -> bool {
    tidy(shape, octets, Dialect::CapV2, &mut Vec::new()).is_ok()
}

/// A string's octets. A constructed one is joined from its segments; if it holds anything else, as
/// Ericsson's do, its content is the string.
pub(crate) fn octets(element: Element<'_>) -> Cow<'_, [u8]> {
    fn join(element: Element<'_>, depth: usize, out: &mut Vec<u8>) -> Option<()> {
        if !element.constructed {
            out.extend(element.content);
            return Some(());
        }
        element.children().try_for_each(|segment| {
            let segment = segment.ok().filter(|segment| segment.tag == Tag::OCTET_STRING)?;
            join(segment, depth.checked_sub(1)?, out)
        })
    }
    let mut joined = Vec::new();
    if element.constructed && join(element, ber::MAX_DEPTH, &mut joined).is_some() {
        return joined.into();
    }
    element.content.into()
}

struct Tidy(Dialect);

impl Tidy {
    fn value(
        &self,
        name: &'static str,
        shape: &Shape,
        element: Element<'_>,
        out: &mut Vec<u8>,
    ) -> Result<(), DecodeError> {
        let Element { tag, content, constructed, .. } = element;
        match shape.kind {
            Kind::Integer(bounds, _) => {
                let value = element.integer().map_err(|error| mistyped(name, error))?;
                within(name, "is", value, bounds)?;
                ber::write_integer(out, tag, value);
            }
            Kind::Octets(bounds) => {
                let octets = octets(element);
                within(name, "has the length", octets.len() as i64, bounds)?;
                ber::write(out, tag, &octets);
            }
            Kind::Text => ber::write(out, tag, &octets(element)),
            Kind::Boolean if constructed || content.len() != 1 => {
                return Err(mistyped(name, "a BOOLEAN has one octet"));
            }
            Kind::Boolean | Kind::Oid => ber::write(out, tag, content),
            Kind::Null => ber::write(out, tag, &[]),
            Kind::Any => ber::write_constructed(out, tag, |out| out.extend(content)),
            Kind::Choice(fields) => match fields.iter().find(|field| self.reads(field, tag)) {
                Some(field) => return self.field(field, element, out),
                None => return Err(unknown_alternative(name)),
            },
            Kind::Sequence(fields) => {
                let children = children(name, element)?;
                return nested(out, tag, |out| self.members(fields, &children, out));
            }
            Kind::List(bounds, item) => {
                let mut items = children(name, element)?;
                items.retain(|child| item.takes(child.tag));
                within(name, "has the count", items.len() as i64, bounds)?;
                return nested(out, tag, |out| {
                    items.iter().try_for_each(|&child| self.value(name, item, child, out))
                });
            }
        }
        Ok(())
    }

    fn members(
        &self,
        fields: &[Field],
        children: &[Element<'_>],
        out: &mut Vec<u8>,
    ) -> Result<(), DecodeError> {
        for field in fields {
            match children.iter().find(|child| self.reads(field, child.tag)) {
                // An optional choice of something unknown is itself unknown.
                Some(&child)
                    if !field.required
                        && field.is_explicit()
                        && self.chosen(field, child)?.is_none() => {}
                Some(&child) => self.field(field, child, out)?,
                None if field.required => return Err(DecodeError::MissingParameter(field.name)),
                None => {}
            }
        }
        Ok(())
    }

    fn field(
        &self,
        field: &Field,
        element: Element<'_>,
        out: &mut Vec<u8>,
    ) -> Result<(), DecodeError> {
        if !field.is_explicit() {
            return self.value(field.name, field.shape, element, out);
        }
        let inner = self.chosen(field, element)?.ok_or_else(|| unknown_alternative(field.name))?;
        nested(out, element.tag, |out| self.value(field.name, field.shape, inner, out))
    }

    /// Whether an element with this tag is this field, in our dialect.
    fn reads(&self, field: &Field, tag: Tag) -> bool {
        field.takes(tag)
            && (self.0.is_cap() || field.tag < Some(FIRST_CAP_TAG))
            && !self.0.lacks(field.name)
    }

    /// The first known alternative inside an explicit tag.
    fn chosen<'a>(
        &self,
        field: &Field,
        wrapper: Element<'a>,
    ) -> Result<Option<Element<'a>>, DecodeError> {
        let Kind::Choice(alternatives) = field.shape.kind else { return Ok(None) };
        let known = |child: &Element<'_>| alternatives.iter().any(|it| self.reads(it, child.tag));
        Ok(children(field.name, wrapper)?.into_iter().find(known))
    }
}

fn children<'a>(name: &str, element: Element<'a>) -> Result<Children<'a>, DecodeError> {
    if !element.constructed {
        return Err(mistyped(name, "it must be constructed"));
    }
    element.children().collect::<Result<_, _>>().map_err(|error| mistyped(name, error))
}

fn nested(
    out: &mut Vec<u8>,
    tag: Tag,
    content: impl FnOnce(&mut Vec<u8>) -> Result<(), DecodeError>,
) -> Result<(), DecodeError> {
    let mut result = Ok(());
    ber::write_constructed(out, tag, |out| result = content(out));
    result
}

fn within(name: &str, verb: &str, value: i64, (least, most): Bounds) -> Result<(), DecodeError> {
    if (least..=most).contains(&value) {
        return Ok(());
    }
    Err(DecodeError::OutOfRange(format!("{name} {verb} {value}, not {least} to {most}")))
}

fn mistyped(name: &str, fault: impl std::fmt::Display) -> DecodeError {
    DecodeError::Mistyped(format!("{name}: {fault}"))
}

fn unknown_alternative(name: &str) -> DecodeError {
    DecodeError::UnexpectedValue(format!("{name} holds no alternative that is known"))
}
