//! Whole calls on a virtual clock.

mod barring;
mod bench;
mod clearing;
mod customers;
mod dialling;
mod endings;
mod forgery;
mod hops;
mod judged;
mod leaving;
mod lost;
mod phones;
mod proxy;
mod reasons;
mod restart;
mod routing;
mod scp;
mod sent;
mod services;
mod shedding;
mod sizes;
mod taken;
mod trust;
mod vectors;
mod world;

pub use sent::{Sent, invite, request};
pub use world::{CALLEE, CALLER, ROUTE, SERVICES, STRANGER, World, udp};
