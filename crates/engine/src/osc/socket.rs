//! The thread that reads packets.

use std::collections::VecDeque;
use std::net::{SocketAddr, UdpSocket};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use arras_graph::Value;
use rosc::{OscMessage, OscPacket, OscType};

/// The most messages that wait. Older ones are dropped, so the last value of a slider is never lost.
const MOST_LETTERS: usize = 512;
const MOST_ARGUMENTS: usize = 64;
/// The most that UDP carries.
const PACKET_BYTES: usize = 1 << 16;
/// The decoder recurses into bundles, and one packet can nest three thousand.
const STACK_BYTES: usize = 64 << 20;
/// After so much work it pauses, and the system drops what it cannot hold.
const STINT: Duration = Duration::from_millis(1);
const PAUSE: Duration = Duration::from_millis(9);
/// How soon it notices that it is no longer wanted.
const TIMEOUT: Duration = Duration::from_millis(50);

#[derive(Clone, Debug)]
pub struct Letter {
    pub from: SocketAddr,
    pub address: String,
    pub arguments: Vec<Value>,
}

pub struct Socket {
    shared: Arc<Shared>,
    address: SocketAddr,
    thread: Option<JoinHandle<()>>,
}

struct Shared {
    socket: UdpSocket,
    inbox: Mutex<VecDeque<Letter>>,
    refused: AtomicU64,
    is_closed: AtomicBool,
}

impl Socket {
    pub fn bind(wanted: SocketAddr, on_news: impl Fn() + Send + 'static) -> Result<Self, String> {
        let open = || {
            let socket = UdpSocket::bind(wanted)?;
            socket.set_read_timeout(Some(TIMEOUT))?;
            let (address, (inbox, refused, is_closed)) = (socket.local_addr()?, Default::default());
            let shared = Arc::new(Shared { socket, inbox, refused, is_closed });
            let (reader, builder) = (shared.clone(), thread::Builder::new().name("arras osc".into()));
            let thread = builder.stack_size(STACK_BYTES).spawn(move || reader.read(on_news))?;
            Ok(Self { shared, address, thread: Some(thread) })
        };
        open().map_err(|error: std::io::Error| format!("OSC cannot listen on {wanted}: {error}; choose another port"))
    }

    pub fn address(&self) -> SocketAddr {
        self.address
    }

    pub fn refused(&self) -> u64 {
        self.shared.refused.load(Relaxed)
    }

    pub fn take(&self) -> VecDeque<Letter> {
        std::mem::take(&mut self.shared.inbox.lock().unwrap_or_else(PoisonError::into_inner))
    }

    /// UDP promises nothing, so a failure is not told.
    pub fn send(&self, to: SocketAddr, address: &str, args: Vec<OscType>) {
        if let Ok(bytes) = rosc::encoder::encode(&OscPacket::Message(OscMessage { addr: address.into(), args })) {
            self.shared.socket.send_to(&bytes, to).ok();
        }
    }
}

impl Drop for Socket {
    fn drop(&mut self) {
        self.shared.is_closed.store(true, Relaxed);
        self.thread.take().map(JoinHandle::join);
    }
}

impl Shared {
    fn read(&self, on_news: impl Fn()) {
        let (mut bytes, mut worked) = (vec![0; PACKET_BYTES], Duration::ZERO);
        while !self.is_closed.load(Relaxed) {
            let Ok((length, from)) = self.socket.recv_from(&mut bytes) else { continue };
            let began = Instant::now();
            self.unpack(&bytes[..length], from);
            on_news();
            // Receiving costs a few microseconds too.
            worked += began.elapsed() + STINT / 200;
            if worked >= STINT {
                thread::sleep(PAUSE);
                worked = Duration::ZERO;
            }
        }
    }

    fn unpack(&self, bytes: &[u8], from: SocketAddr) {
        let mut packets = Vec::from_iter(rosc::decoder::decode_udp(bytes).ok().map(|(_, packet)| packet));
        let mut refused = usize::from(packets.is_empty());
        let mut inbox = self.inbox.lock().unwrap_or_else(PoisonError::into_inner);
        while let Some(packet) = packets.pop() {
            match packet {
                OscPacket::Bundle(bundle) => packets.extend(bundle.content.into_iter().rev()),
                OscPacket::Message(OscMessage { addr: address, args }) => {
                    match args
                        .into_iter()
                        .map(value)
                        .collect::<Option<Vec<_>>>()
                        .filter(|it| it.len() <= MOST_ARGUMENTS)
                    {
                        Some(arguments) => inbox.push_back(Letter { from, address, arguments }),
                        None => refused += 1,
                    }
                }
            }
        }
        let excess = inbox.len().saturating_sub(MOST_LETTERS);
        inbox.drain(..excess);
        self.refused.fetch_add((refused + excess) as u64, Relaxed);
    }
}

fn value(argument: OscType) -> Option<Value> {
    let number = match argument {
        OscType::String(text) => return Some(Value::Text(text)),
        OscType::Bool(on) => return Some(on.into()),
        OscType::Int(number) => number.into(),
        OscType::Long(number) => number as f64,
        // By way of its digits, so that 0.1 stays 0.1, and within a range that ends there.
        OscType::Float(number) => number.to_string().parse().ok()?,
        OscType::Double(number) => number,
        _ => return None,
    };
    number.is_finite().then_some(Value::Number(number))
}
