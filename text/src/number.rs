//! Numbers as people read them.

/// As in "1,397".
pub fn grouped(number: u64) -> String {
    with_separators(number.to_string())
}

/// As in "1 switch" and "1,397 switches".
pub fn counted(number: u64, one: &str, many: &str) -> String {
    format!("{} {}", grouped(number), if number == 1 { one } else { many })
}

/// As in "1 day" and "1397 days": without separators, for a noun whose plural adds an s.
pub fn quantity(count: i64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// Whole from 100 up, and with up to three decimals below: "12.346", "1,398".
pub fn figure(value: f64) -> String {
    with_separators(rounded(value, if value < 100.0 { 1000.0 } else { 1.0 }))
}

/// About three digits, for a chart or a table: "0.988", "12.3", "1,398".
pub fn short_figure(value: f64) -> String {
    match value {
        100.0.. => grouped(value.round() as u64),
        10.0.. => rounded(value, 10.0),
        _ => rounded(value, 1000.0),
    }
}

/// To the nearest `1 / scale`.
fn rounded(value: f64, scale: f64) -> String {
    ((value * scale).round() / scale).to_string()
}

fn with_separators(mut digits: String) -> String {
    let mut end = digits.find('.').unwrap_or(digits.len());
    while end > 3 {
        end -= 3;
        digits.insert(end, ',');
    }
    digits
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn thousands_are_grouped() {
        assert_eq!([0, 999, 1000, 1_002_003].map(grouped), ["0", "999", "1,000", "1,002,003"]);
    }

    #[test]
    fn only_one_is_singular() {
        let switches = |number| counted(number, "switch", "switches");
        assert_eq!([0, 1, 1397].map(switches), ["0 switches", "1 switch", "1,397 switches"]);
        assert_eq!([1, 1397].map(|count| quantity(count, "day")), ["1 day", "1397 days"]);
    }

    #[test]
    fn figures_keep_three_decimals_below_a_hundred() {
        assert_eq!([2.0, 12.3456, 100.4, 1397.5].map(figure), ["2", "12.346", "100", "1,398"]);
    }

    #[test]
    fn short_figures_keep_about_three_digits() {
        assert_eq!([0.0, 0.9876, 12.34, 1397.5].map(short_figure), ["0", "0.988", "12.3", "1,398"]);
    }
}
