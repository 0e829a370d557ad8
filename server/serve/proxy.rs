//! Finding the client's address behind a reverse proxy.

use std::net::{IpAddr, SocketAddr};

use axum::extract::{ConnectInfo, Request};
use axum::http::HeaderMap;

pub(super) const FORWARDED_FOR: &str = "x-forwarded-for";

/// For `--trust-proxy`: later layers see the client, and not the proxy, as the peer.
pub(super) async fn use_forwarded_address(mut request: Request) -> Request {
    if let Some(client) = forwarded_for(request.headers()) {
        request.extensions_mut().insert(ConnectInfo(SocketAddr::new(client, 0)));
    }
    request
}

/// The last entry is the one that our proxy wrote. The client could have made up the others.
fn forwarded_for(headers: &HeaderMap) -> Option<IpAddr> {
    let list = headers.get_all(FORWARDED_FOR).iter().next_back()?.as_bytes();
    let last = str::from_utf8(list.rsplit(|&byte| byte == b',').next()?).ok()?.trim();
    let with_port = || last.parse().ok().map(|address: SocketAddr| address.ip());
    last.parse().ok().or_else(with_port).map(|address| address.to_canonical())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_proxys_own_entry_is_believed() {
        let client = |lines: &[&[u8]]| {
            let mut headers = HeaderMap::new();
            for &line in lines {
                headers.append(FORWARDED_FOR, line.try_into().unwrap());
            }
            forwarded_for(&headers).map(|address| address.to_string())
        };
        assert_eq!(client(&[b"192.0.2.1, 192.0.2.2"]).unwrap(), "192.0.2.2");
        assert_eq!(client(&[b"192.0.2.1", b"\xff,192.0.2.3:99"]).unwrap(), "192.0.2.3");
        assert_eq!(client(&[b"::ffff:192.0.2.4"]).unwrap(), "192.0.2.4");
        assert_eq!(client(&[b"192.0.2.1, unknown"]), None);
        assert_eq!(client(&[]), None);
    }
}
