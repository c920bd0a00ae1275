//! Names a result by a hash of all that it depends on.

use std::hash::{Hash, Hasher};
use std::path::Path;
use std::{fmt, io};

use arras_graph::{Param, ParamKind, Params, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Key([u8; 32]);

impl Key {
    /// 64 bits of it, to seed a random stream.
    pub fn seed(self) -> u64 {
        u64::from_le_bytes(std::array::from_fn(|byte| self.0[byte]))
    }
}

impl fmt::Display for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        blake3::Hash::from(self.0).fmt(f)
    }
}

pub struct KeyMaker(blake3::Hasher);

impl KeyMaker {
    pub fn new(purpose: &str) -> Self {
        Self(blake3::Hasher::new()).text(purpose)
    }

    /// Text and numbers are hashed in a form that never changes, since seeds are made from them.
    pub fn text(self, text: &str) -> Self {
        let mut maker = self.number(text.len() as u64);
        maker.0.update(text.as_bytes());
        maker
    }

    pub fn number(mut self, number: u64) -> Self {
        self.0.update(&number.to_le_bytes());
        self
    }

    pub fn with(mut self, part: impl Hash) -> Self {
        part.hash(&mut self);
        self
    }

    /// Every value. A file counts by its place, size and time, so a change to it is noticed.
    pub fn params(self, params: &Params, folder: &Path) -> Self {
        params.iter().fold(self, |maker, (param, value)| maker.param(param, value, folder))
    }

    /// Only the values that the audio thread cannot take as a number while it plays.
    pub fn fixed_params(self, params: &Params, folder: &Path) -> Self {
        let is_fixed = |param: &Param, value: Option<&Value>| match value {
            Some(Value::Text(_) | Value::List(_)) => param.fixed || !matches!(param.kind, ParamKind::Choice { .. }),
            _ => param.fixed,
        };
        let fixed = params.iter().filter(|(param, value)| is_fixed(param, *value));
        fixed.fold(self, |maker, (param, value)| maker.param(param, value, folder))
    }

    pub fn key(self) -> Key {
        Key(self.0.finalize().into())
    }

    fn param(self, param: &Param, value: Option<&Value>, folder: &Path) -> Self {
        let maker = self.text(param.name);
        match value.and_then(|value| param.file_in(value)) {
            Some(file) => {
                let path = folder.join(file);
                let metadata = path.metadata().ok().map(|metadata| (metadata.len(), metadata.modified().ok()));
                maker.with((path.canonicalize().unwrap_or(path), metadata))
            }
            None => maker.with(value.map(Value::to_string)),
        }
    }
}

impl io::Write for KeyMaker {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.update(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Hasher for KeyMaker {
    fn write(&mut self, bytes: &[u8]) {
        self.0.update(bytes);
    }

    fn finish(&self) -> u64 {
        Key(self.0.finalize().into()).seed()
    }
}
