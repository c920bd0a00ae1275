//! The thread that reads packets.

use std::collections::VecDeque;
use std::net::{SocketAddr, UdpSocket};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use arras_graph::Value;
use rosc::{OscMessage, OscPacket, OscType};

use super::packet;

/// The most messages that wait. Older ones are dropped, so the last value of a slider is never lost.
pub const MAX_WAITING: usize = 512;
/// The most that UDP carries.
const PACKET_BYTES: usize = 1 << 16;
/// After this much work the thread pauses, and the system drops what it cannot hold.
const STINT: Duration = Duration::from_millis(1);
const PAUSE: Duration = Duration::from_millis(9);
/// How soon the thread notices that it should stop.
const TIMEOUT: Duration = Duration::from_millis(50);

#[derive(Clone, Debug)]
pub struct Received {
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
    inbox: Mutex<VecDeque<Received>>,
    refused: AtomicU64,
    is_closed: AtomicBool,
    on_news: Box<dyn Fn() + Send + Sync>,
}

impl Socket {
    pub fn bind(wanted: SocketAddr, on_news: impl Fn() + Send + Sync + 'static) -> Result<Self, String> {
        let open = || {
            let socket = UdpSocket::bind(wanted)?;
            socket.set_read_timeout(Some(TIMEOUT))?;
            let (address, (inbox, refused, is_closed)) = (socket.local_addr()?, Default::default());
            let shared = Arc::new(Shared { socket, inbox, refused, is_closed, on_news: Box::new(on_news) });
            let (reader, builder) = (shared.clone(), thread::Builder::new().name("arras osc".into()));
            let thread = builder.spawn(move || reader.read())?;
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

    pub fn take(&self) -> VecDeque<Received> {
        std::mem::take(&mut self.shared.inbox.lock().unwrap_or_else(PoisonError::into_inner))
    }

    /// Wakes the owner, as a packet would.
    pub fn wake(&self) {
        (self.shared.on_news)();
    }

    /// UDP does not promise delivery, so a failure is not reported.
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
    fn read(&self) {
        let (mut bytes, mut worked) = (vec![0; PACKET_BYTES], Duration::ZERO);
        while !self.is_closed.load(Relaxed) {
            let Ok((length, from)) = self.socket.recv_from(&mut bytes) else { continue };
            let began = Instant::now();
            self.unpack(&bytes[..length], from);
            (self.on_news)();
            // Receiving costs a few microseconds too.
            worked += began.elapsed() + STINT / 200;
            if worked >= STINT {
                thread::sleep(PAUSE);
                worked = Duration::ZERO;
            }
        }
    }

    fn unpack(&self, bytes: &[u8], from: SocketAddr) {
        let messages = packet::messages(bytes);
        let refused = messages.iter().filter(|message| message.is_none()).count();
        let mut inbox = self.inbox.lock().unwrap_or_else(PoisonError::into_inner);
        inbox.extend(messages.into_iter().flatten().map(|(address, arguments)| Received { from, address, arguments }));
        let excess = inbox.len().saturating_sub(MAX_WAITING);
        inbox.drain(..excess);
        self.refused.fetch_add((refused + excess) as u64, Relaxed);
    }
}
