//! Formats what a lock prints.

/// The most that one call prints, and so the widest field and the longest string.
const MOST: usize = 1024;

/// Formats a wasm `va_list`. `read` gives a byte of guest memory, or `None` outside it.
pub(crate) fn format(
    read: &mut dyn FnMut(u32) -> Option<u8>,
    format: u32,
    arguments: u32,
    pointer_bytes: u32,
) -> String {
    let mut list = Arguments { read, next: arguments, pointer_bytes };
    let format = list.string(format, MOST);
    let mut rest = format.as_slice();
    let mut output = Vec::new();
    while let Some((&byte, after)) = rest.split_first().filter(|_| output.len() < MOST) {
        rest = after;
        if byte == b'%' {
            output.extend(Field::parse(&mut rest, &mut list).render(&mut list));
        } else {
            output.push(byte);
        }
    }
    output.truncate(MOST);
    String::from_utf8_lossy(&output).into_owned()
}

struct Arguments<'a> {
    read: &'a mut dyn FnMut(u32) -> Option<u8>,
    next: u32,
    /// Also the size of a `long`.
    pointer_bytes: u32,
}

impl Arguments<'_> {
    /// Each argument is aligned to its own size.
    fn take(&mut self, size: u32) -> u64 {
        let start = self.next.wrapping_add(size - 1) & !(size - 1);
        self.next = start.wrapping_add(size);
        let bytes = (0..size).rev().map(|offset| (self.read)(start + offset).unwrap_or(0));
        bytes.fold(0, |value, byte| value << 8 | u64::from(byte))
    }

    fn string(&mut self, address: u32, most: usize) -> Vec<u8> {
        let addresses = (address..=u32::MAX).take(most);
        addresses.map_while(|at| (self.read)(at).filter(|byte| *byte != 0)).collect()
    }
}

/// One `%` conversion.
struct Field {
    flags: Vec<u8>,
    width: usize,
    precision: Option<usize>,
    bits: u32,
    conversion: u8,
}

impl Field {
    fn parse(rest: &mut &[u8], list: &mut Arguments) -> Self {
        let mut flags = span(rest, b"-+ #0").to_vec();
        let width = number(rest, list);
        if width < 0 {
            flags.push(b'-');
        }
        let precision = (!span(rest, b".").is_empty()).then(|| number(rest, list));
        let bits = match (span(rest, b"hljztq"), rest.first()) {
            (b"hh", _) => 8,
            (b"h", _) => 16,
            (b"ll" | b"j" | b"q", _) => 64,
            (b"l" | b"z" | b"t", _) | (_, Some(b'p')) => 8 * list.pointer_bytes,
            _ => 32,
        };
        Self {
            flags,
            width: (width.unsigned_abs() as usize).min(MOST),
            precision: precision.and_then(|p| usize::try_from(p).ok()).map(|p| p.min(MOST)),
            bits,
            conversion: rest.split_off_first().copied().unwrap_or(b'%'),
        }
    }

    fn render(&self, list: &mut Arguments) -> Vec<u8> {
        let (prefix, body) = match self.conversion {
            b'%' => return vec![b'%'],
            b'c' => ("", vec![list.take(4) as u8]),
            b's' => match list.take(list.pointer_bytes) as u32 {
                0 => ("", b"(null)".to_vec()),
                address => ("", list.string(address, self.precision.unwrap_or(MOST))),
            },
            b'd' | b'i' | b'u' | b'o' | b'x' | b'X' | b'p' => self.integer(list),
            b'f' | b'F' | b'e' | b'E' | b'g' | b'G' => self.float(f64::from_bits(list.take(8))),
            other => return vec![b'%', other],
        };
        let gap = self.width.saturating_sub(prefix.len() + body.len());
        let prefix = prefix.as_bytes();
        if self.flags.contains(&b'-') {
            [prefix, &body, &vec![b' '; gap]].concat()
        } else if self.flags.contains(&b'0') {
            [prefix, &vec![b'0'; gap], &body].concat()
        } else {
            [&vec![b' '; gap], prefix, &body].concat()
        }
    }

    fn integer(&self, list: &mut Arguments) -> (&'static str, Vec<u8>) {
        let unused = 64 - self.bits;
        let high = list.take(if self.bits == 64 { 8 } else { 4 }) << unused;
        let signed = (high as i64) >> unused;
        let value = high >> unused;
        let hex = if self.flags.contains(&b'#') || self.conversion == b'p' { "0x" } else { "" };
        let (prefix, digits) = match self.conversion {
            b'd' | b'i' => (self.sign(signed < 0), signed.unsigned_abs().to_string()),
            b'u' => ("", value.to_string()),
            b'o' => ("", format!("{value:o}")),
            b'X' => (hex, format!("{value:X}")),
            _ => (hex, format!("{value:x}")),
        };
        (prefix, format!("{digits:0>least$}", least = self.precision.unwrap_or(0)).into_bytes())
    }

    fn float(&self, value: f64) -> (&'static str, Vec<u8>) {
        let size = value.abs();
        let places = self.precision.unwrap_or(6);
        let digits = match self.conversion.to_ascii_lowercase() {
            b'f' => format!("{size:.places$}"),
            b'e' => format!("{size:.places$e}"),
            _ => size.to_string(),
        };
        (self.sign(value < 0.0), digits.into_bytes())
    }

    fn sign(&self, negative: bool) -> &'static str {
        match (negative, self.flags.contains(&b'+'), self.flags.contains(&b' ')) {
            (true, ..) => "-",
            (_, true, _) => "+",
            (.., true) => " ",
            _ => "",
        }
    }
}

/// Takes the leading bytes that are among `allowed`.
fn span<'a>(rest: &mut &'a [u8], allowed: &[u8]) -> &'a [u8] {
    let (taken, after) = rest.split_at(rest.iter().take_while(|b| allowed.contains(b)).count());
    *rest = after;
    taken
}

fn number(rest: &mut &[u8], list: &mut Arguments) -> i32 {
    if !span(rest, b"*").is_empty() {
        return list.take(4) as i32;
    }
    let digits = span(rest, b"0123456789").iter().map(|digit| i32::from(digit - b'0'));
    digits.fold(0, |value, digit| value.saturating_mul(10).saturating_add(digit))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    /// Memory is the arguments at 0, "spin" at 64 and the format at 72.
    fn printed(format: &[u8], words: &[u32]) -> String {
        printed_with_pointers_of(4, format, words)
    }

    fn printed_with_pointers_of(bytes: u32, format: &[u8], words: &[u32]) -> String {
        let mut memory: Vec<u8> = words.iter().flat_map(|word| word.to_le_bytes()).collect();
        memory.resize(64, 0);
        memory.extend(b"spin\0\0\0\0".iter().chain(format));
        super::format(&mut |at| memory.get(at as usize).copied(), 72, 0, bytes)
    }

    #[test]
    fn formats_as_c_does() {
        let minus = |n: u32| n.wrapping_neg();
        assert_eq!(printed(b"T%d: %u%%\n", &[minus(3), minus(1)]), "T-3: 4294967295%\n");
        assert_eq!(printed(b"[%5s|%-5.2s|%s]", &[64, 64, 0]), "[ spin|sp   |(null)]");
        assert_eq!(
            printed(b"%04d %+d %#x %p %c", &[minus(7), 7, 255, 16, 65]),
            "-007 +7 0xff 0x10 A"
        );
        assert_eq!(printed(b"%hhd %*d", &[255, 3, 1]), "-1   1");
    }

    #[test]
    fn wide_arguments_are_aligned() {
        assert_eq!(printed(b"%d %lld %.1f", &[1, 99, 0, 1, 0, 0x3ff8_0000]), "1 4294967296 1.5");
    }

    #[test]
    fn a_long_is_as_wide_as_a_pointer() {
        let words = [7, 99, 0, 1, 64, 0, 16, 0];
        assert_eq!(printed_with_pointers_of(8, b"%d %ld %s %p", &words), "7 4294967296 spin 0x10");
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), ..Default::default() })]
        #[test]
        fn any_format_gives_bounded_text(format in "[%*.0-9a-z-]{0,40}", words: [u32; 12]) {
            prop_assert!(printed(format.as_bytes(), &words).chars().count() <= super::MOST);
        }
    }
}
