//! What we send, read by programs that we did not write.

mod ansi;
mod inap;
mod isup;
mod network;
mod tcap;
mod tshark;
mod vectors;
