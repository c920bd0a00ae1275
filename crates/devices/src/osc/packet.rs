//! Reads a packet by OSC 1.0, with the types of 1.1. rosc's decoder gives up a whole bundle for one message.

use arras_graph::Value;

const MAX_ARGUMENTS: usize = 64;
const BUNDLE: &[u8] = b"#bundle\0";
const TIME_TAG_BYTES: usize = 8;

/// The address and the arguments of each message, in order. One that cannot be read is `None`.
pub fn messages(packet: &[u8]) -> Vec<Option<(String, Vec<Value>)>> {
    // What is left of each bundle that is open, the innermost last.
    let (mut found, mut bundles, mut next) = (Vec::new(), Vec::<&[u8]>::new(), Some(packet));
    loop {
        match next.map(|bytes| (bytes, bytes.strip_prefix(BUNDLE).and_then(|rest| rest.get(TIME_TAG_BYTES..)))) {
            Some((_, Some(elements))) => bundles.push(elements),
            element => found.push(element.and_then(|(bytes, _)| message(bytes))),
        }
        while bundles.pop_if(|rest| rest.is_empty()).is_some() {}
        let Some(rest) = bundles.last_mut() else { return found };
        next = take(rest).and_then(|size| rest.split_off(..u32::from_be_bytes(size) as usize));
        if next.is_none() {
            *rest = &[];
        }
    }
}

fn message(mut bytes: &[u8]) -> Option<(String, Vec<Value>)> {
    let address = string(&mut bytes).filter(|address| address.starts_with('/'))?;
    // Old programs send no type tags.
    let tags = if bytes.is_empty() { "" } else { string(&mut bytes)?.strip_prefix(',')? };
    let mut arguments = Vec::new();
    for tag in tags.chars() {
        let value = match tag {
            // A bang and a nil have no value, and an array's items are arguments like any others.
            'I' | 'N' | '[' | ']' => continue,
            's' | 'S' => string(&mut bytes)?.into(),
            'c' => Value::Text(char::from_u32(u32::from_be_bytes(take(&mut bytes)?))?.into()),
            'T' | 'F' => (tag == 'T').into(),
            'i' => Value::Number(i32::from_be_bytes(take(&mut bytes)?).into()),
            'h' => Value::Number(i64::from_be_bytes(take(&mut bytes)?) as f64),
            // Converted through its decimal digits, so that 0.1 stays 0.1, and within a range that ends there.
            'f' => Value::Number(f32::from_be_bytes(take(&mut bytes)?).to_string().parse().ok()?),
            'd' => Value::Number(f64::from_be_bytes(take(&mut bytes)?)),
            _ => return None,
        };
        if arguments.len() == MAX_ARGUMENTS || matches!(value, Value::Number(number) if !number.is_finite()) {
            return None;
        }
        arguments.push(value);
    }
    Some((address.into(), arguments))
}

fn take<const N: usize>(bytes: &mut &[u8]) -> Option<[u8; N]> {
    bytes.split_off(..N)?.try_into().ok()
}

fn string<'a>(bytes: &mut &'a [u8]) -> Option<&'a str> {
    let length = bytes.iter().position(|byte| *byte == 0)?;
    str::from_utf8(&bytes.split_off(..(length + 1).next_multiple_of(4))?[..length]).ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn bundle(elements: &[&[u8]]) -> Vec<u8> {
        let sized = elements.iter().flat_map(|it| [&(it.len() as u32).to_be_bytes(), *it].concat());
        [BUNDLE, &[0; 8]].concat().into_iter().chain(sized).collect()
    }

    #[test]
    fn only_the_message_with_an_unknown_type_is_lost_and_the_order_is_kept() {
        let inner = bundle(&[b"/b\0\0,I\0\0", b"/c\0\0,?\0\0\0\0\0\0", &bundle(&[])]);
        let packet = bundle(&[b"/a\0\0", &inner, b"/d\0\0,SfT\0\0\0\0saw\0\x3D\xCC\xCC\xCD"]);
        let plain = |address: &str| Some((address.into(), Vec::new()));
        let last = Some(("/d".into(), vec!["saw".into(), 0.1.into(), true.into()]));
        assert_eq!(messages(&packet), [plain("/a"), plain("/b"), None, last]);
        for length in (17..packet.len()).filter(|length| ![24, 84].contains(length)) {
            assert_eq!(messages(&packet[..length]).last(), Some(&None), "{length}");
        }
    }

    #[test]
    fn bundles_nest_as_deep_as_a_packet_allows() {
        let deep = (0..3000).fold(b"/a\0\0".to_vec(), |inner, _| bundle(&[&inner]));
        assert_eq!(messages(&deep), [Some(("/a".into(), Vec::new()))]);
    }
}
