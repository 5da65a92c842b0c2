//! Many datagrams in one system call: recvmmsg(2) and sendmmsg(2).
#![expect(unsafe_code, reason = "the standard library has no batched socket calls")]

use std::io;
use std::mem::{size_of, zeroed};
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, UdpSocket};
use std::os::fd::AsRawFd;

use libc::UDP_SEGMENT;
use tokio::io::Interest;
use tokio::io::unix::AsyncFd;

use super::trains::{MOST_SEGMENTS, are_alike};

/// The most datagrams in one call.
pub const BATCH: usize = 64;

/// Room for the largest datagram. The extra cache line keeps the slots out of each other's cache sets.
const SLOT: usize = 65_536 + 64;

/// Has the current runtime watch for datagrams, and not for room to send: each one sent would be a wake-up.
pub fn watch(socket: UdpSocket) -> io::Result<AsyncFd<UdpSocket>> {
    // SAFETY: the socket owns its descriptor, and its users only borrow it to send and receive.
    Ok(unsafe { AsyncFd::register_with_interest(socket, Interest::READABLE) }?)
}

#[repr(C)]
#[derive(Clone, Copy)]
union Name {
    v4: libc::sockaddr_in,
    v6: libc::sockaddr_in6,
}

impl Name {
    /// Returns the length of the address as the kernel takes it.
    fn write(&mut self, address: SocketAddr) -> usize {
        let port = address.port().to_be();
        match address.ip() {
            IpAddr::V4(ip) => {
                let sin_addr = libc::in_addr { s_addr: ip.to_bits().to_be() };
                self.v4 = libc::sockaddr_in {
                    sin_family: libc::AF_INET as _,
                    sin_port: port,
                    sin_addr,
                    sin_zero: [0; 8],
                };
                size_of::<libc::sockaddr_in>()
            }
            IpAddr::V6(ip) => {
                let (sin6_family, sin6_addr) =
                    (libc::AF_INET6 as _, libc::in6_addr { s6_addr: ip.octets() });
                self.v6 = libc::sockaddr_in6 {
                    sin6_family,
                    sin6_port: port,
                    sin6_flowinfo: 0,
                    sin6_addr,
                    sin6_scope_id: 0,
                };
                size_of::<libc::sockaddr_in6>()
            }
        }
    }

    fn read(&self) -> SocketAddr {
        // SAFETY: both variants are C structs of integers, and all their bytes were initialised.
        let (v4, v6) = unsafe { (self.v4, self.v6) };
        if libc::c_int::from(v4.sin_family) == libc::AF_INET {
            (Ipv4Addr::from_bits(u32::from_be(v4.sin_addr.s_addr)), u16::from_be(v4.sin_port))
                .into()
        } else {
            (Ipv6Addr::from(v6.sin6_addr.s6_addr), u16::from_be(v6.sin6_port)).into()
        }
    }
}

/// What the kernel is given. Its pointers are set anew before each call, and mean nothing after it.
struct Vector {
    headers: [libc::mmsghdr; BATCH],
    parts: [libc::iovec; BATCH],
    names: [Name; BATCH],
}

impl Vector {
    fn new() -> Box<Self> {
        // SAFETY: these are C structs of integers and raw pointers, for which zero is valid.
        Box::new(unsafe { zeroed() })
    }

    /// Points the headers at their parts and names.
    fn link(&mut self) -> *mut libc::mmsghdr {
        for ((header, part), name) in
            self.headers.iter_mut().zip(&mut self.parts).zip(&mut self.names)
        {
            header.msg_hdr.msg_iov = part;
            header.msg_hdr.msg_iovlen = 1;
            header.msg_hdr.msg_name = std::ptr::from_mut(name).cast();
        }
        self.headers.as_mut_ptr()
    }
}

pub struct Receiver {
    vector: Box<Vector>,
    /// Only the pages that datagrams have reached take memory.
    slots: Vec<u8>,
}

impl Receiver {
    pub fn new() -> Self {
        Self { vector: Vector::new(), slots: vec![0; BATCH * SLOT] }
    }

    /// Reads what is waiting, without blocking. Fewer than [`BATCH`] means that there is no more.
    pub fn receive(
        &mut self,
        socket: &UdpSocket,
    ) -> io::Result<impl ExactSizeIterator<Item = (SocketAddr, &[u8])> + use<'_>> {
        let vector = &mut *self.vector;
        for ((header, part), slot) in
            vector.headers.iter_mut().zip(&mut vector.parts).zip(self.slots.chunks_exact_mut(SLOT))
        {
            *part = libc::iovec { iov_base: slot.as_mut_ptr().cast(), iov_len: SLOT };
            header.msg_hdr.msg_namelen = size_of::<Name>() as libc::socklen_t;
        }
        let headers = vector.link();
        // SAFETY: each of the BATCH headers points at a slot and a name of the stated lengths, which
        // `self` owns and nothing else borrows.
        let count = unsafe {
            libc::recvmmsg(
                socket.as_raw_fd(),
                headers,
                BATCH as _,
                libc::MSG_DONTWAIT as _,
                std::ptr::null_mut(),
            )
        };
        let count = usize::try_from(count).map_err(|_| io::Error::last_os_error())?;
        let (vector, slots) = (&self.vector, &self.slots);
        Ok((0..count).map(move |at| {
            (vector.names[at].read(), &slots[at * SLOT..][..vector.headers[at].msg_len as usize])
        }))
    }
}

/// The control message that gives a train's segment length.
#[repr(C)]
#[derive(Clone, Copy)]
struct Segment {
    header: libc::cmsghdr,
    length: u16,
}

pub struct Sender {
    vector: Box<Vector>,
    segments: Box<[Segment; BATCH]>,
    /// Whether neighbours that are alike go as one train.
    pub forms_trains: bool,
    /// Whether the kernel or a device has refused one.
    lacks_trains: bool,
}

impl Sender {
    pub fn new() -> Self {
        // SAFETY: as in `Vector::new`.
        let segments = Box::new(unsafe { zeroed() });
        Self { vector: Vector::new(), segments, forms_trains: false, lacks_trains: !has_trains() }
    }

    /// Sends as many of the first [`BATCH`] as it can, without blocking. An error is that of the first.
    pub fn send(
        &mut self,
        socket: &UdpSocket,
        datagrams: &[(SocketAddr, &[u8])],
    ) -> io::Result<usize> {
        let (vector, datagrams) = (&mut *self.vector, &datagrams[..datagrams.len().min(BATCH)]);
        for (part, (_, bytes)) in vector.parts.iter_mut().zip(datagrams) {
            *part =
                libc::iovec { iov_base: bytes.as_ptr().cast_mut().cast(), iov_len: bytes.len() };
        }
        let joins = self.forms_trains && !self.lacks_trains;
        let runs = || datagrams.chunk_by(|one, other| joins && are_alike(one, other));
        let trains = || runs().flat_map(|run| run.chunks(MOST_SEGMENTS));
        let (mut count, mut parts) = (0, vector.parts.as_mut_ptr());
        let places = vector.headers.iter_mut().zip(&mut vector.names).zip(&mut *self.segments);
        for (((header, name), segment), train) in places.zip(trains()) {
            let (header, (to, first)) = (&mut header.msg_hdr, train[0]);
            header.msg_namelen = name.write(to) as libc::socklen_t;
            header.msg_name = std::ptr::from_mut(name).cast();
            (header.msg_iov, header.msg_iovlen) = (parts, train.len() as _);
            segment.header.cmsg_len = (size_of::<libc::cmsghdr>() + size_of::<u16>()) as _;
            (segment.header.cmsg_level, segment.header.cmsg_type) = (libc::SOL_UDP, UDP_SEGMENT);
            segment.length = first.len() as u16;
            header.msg_control = std::ptr::from_mut(segment).cast();
            header.msg_controllen = if train.len() > 1 { size_of::<Segment>() as _ } else { 0 };
            (count, parts) = (count + 1, parts.wrapping_add(train.len()));
        }
        let headers = vector.headers.as_mut_ptr();
        // SAFETY: each of the `count` headers points at a name, a control message and parts in `self`,
        // and those at bytes that outlive the call. The kernel only reads them.
        let sent = unsafe {
            libc::sendmmsg(socket.as_raw_fd(), headers, count as _, libc::MSG_DONTWAIT as _)
        };
        let Ok(sent) = usize::try_from(sent) else {
            let error = io::Error::last_os_error();
            let is_refusal =
                matches!(error.raw_os_error(), Some(libc::EIO | libc::EINVAL | libc::EMSGSIZE));
            if !(is_refusal && trains().next().is_some_and(|train| train.len() > 1)) {
                return Err(error);
            }
            self.lacks_trains = true;
            // The fault may be the address's.
            let sent = self.send(socket, datagrams).inspect_err(|_| self.lacks_trains = false)?;
            tracing::info!(%error, "segmentation offload is refused, so datagrams go one by one");
            return Ok(sent);
        };
        Ok(trains().take(sent).map(<[_]>::len).sum())
    }
}

/// A kernel that does not know the control message would send a train as one datagram.
fn has_trains() -> bool {
    let (mut length, mut size) = (0 as libc::c_int, size_of::<libc::c_int>() as libc::socklen_t);
    socket2::Socket::new(socket2::Domain::IPV4, socket2::Type::DGRAM, None).is_ok_and(|socket| {
        let (socket, length) = (socket.as_raw_fd(), (&raw mut length).cast());
        // SAFETY: `length` has the room that `size` says.
        unsafe { libc::getsockopt(socket, libc::SOL_UDP, UDP_SEGMENT, length, &mut size) == 0 }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_train_arrives_as_its_datagrams_with_offload_and_where_that_is_refused() {
        for is_refused in [false, true] {
            let [from, to] = [0, 0].map(|_| UdpSocket::bind("127.0.0.1:0").unwrap());
            let (off, size) = (libc::c_int::from(is_refused), size_of::<libc::c_int>() as _);
            // SAFETY: `off` has that size. With no checksums, the kernel takes no train.
            unsafe {
                let (socket, off) = (from.as_raw_fd(), (&raw const off).cast());
                libc::setsockopt(socket, libc::SOL_SOCKET, libc::SO_NO_CHECK, off, size)
            };
            let payloads = [&b"one"[..], b"two", b"six", b"three", b"seven", b"ten"];
            let datagrams = payloads.map(|bytes| (to.local_addr().unwrap(), bytes));
            let mut sender = Sender { forms_trains: true, ..Sender::new() };
            assert_eq!(sender.send(&from, &datagrams).unwrap(), 6);
            assert_eq!(sender.lacks_trains, is_refused || !has_trains());
            for payload in payloads {
                let mut buffer = [0; 64];
                let length = to.recv(&mut buffer).unwrap();
                assert_eq!(&buffer[..length], payload);
            }
        }
    }

    #[test]
    fn datagrams_keep_their_bytes_order_and_sender() {
        let (mut sender, mut receiver) = (Sender::new(), Receiver::new());
        for ip in ["127.0.0.1:0", "[::1]:0"] {
            let [from, to] = [ip, ip].map(|address| UdpSocket::bind(address).unwrap());
            let mut payloads: Vec<_> =
                (0..BATCH + 2).map(|length| vec![length as u8; length]).collect();
            payloads.push(vec![7; 65_507]);
            let datagrams: Vec<_> =
                payloads.iter().map(|bytes| (to.local_addr().unwrap(), &bytes[..])).collect();
            assert_eq!(sender.send(&from, &datagrams).unwrap(), BATCH);
            assert_eq!(sender.send(&from, &datagrams[BATCH..]).unwrap(), 3);
            let mut got = Vec::new();
            while got.len() < payloads.len() {
                to.peek(&mut []).unwrap();
                for (source, bytes) in receiver.receive(&to).unwrap() {
                    assert_eq!(source, from.local_addr().unwrap());
                    got.push(bytes.to_vec());
                }
            }
            assert_eq!(got, payloads);
            assert_eq!(receiver.receive(&to).err().unwrap().kind(), io::ErrorKind::WouldBlock);
        }
    }
}
