//! The gateway on a virtual clock, with the test as the proxy, the exchange and the media gateway.

mod annex;
mod bad_input;
mod bridging;
mod causes;
mod circuits;
mod config;
mod endings;
mod from_pstn;
mod judged;
mod layout;
mod media;
mod numbers;
mod origin;
mod overlap;
mod procedures;
mod release;
mod restart;
mod rig;
mod seeded;
mod to_pstn;

use rig::*;
use ss7::isup::{MessageType as T, Parameter as P};

use super::{Isup, Order};
