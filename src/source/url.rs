//! URLs as messages show them.

/// An `http:` or `https:` URL without its user, password, query and fragment, any of which may be
/// a secret. Any other text gives `None`.
///
/// ```
/// let shown = mrs::without_credentials("https://ada:secret@example.org/club.mrs?token=secret");
/// assert_eq!(shown.unwrap(), "https://example.org/club.mrs");
/// ```
pub fn without_credentials(url: &str) -> Option<String> {
    let is_http = |scheme: &str| {
        ["http", "https"]
            .iter()
            .any(|known| scheme.eq_ignore_ascii_case(known))
    };
    let (scheme, rest) = url
        .split_once("://")
        .filter(|(scheme, _)| is_http(scheme))?;
    let (authority, rest) = rest.split_at(rest.find(['/', '?', '#']).unwrap_or(rest.len()));
    // A password with an unescaped `/`, `?` or `#` seems to end the authority early.
    if authority.contains(':') && rest.contains('@') {
        return Some(format!("{scheme}://…"));
    }
    Some(format!(
        "{scheme}://{}{}",
        authority.rsplit('@').next()?,
        rest.split(['?', '#']).next()?
    ))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_part_of_a_secret_is_shown() {
        for (url, shown) in [
            ("http://h:81/a.mrs#secret", Some("http://h:81/a.mrs")),
            ("HTTPS://secret@h/a@1.mrs", Some("HTTPS://h/a@1.mrs")),
            ("http://u:se@cret@h/a.mrs", Some("http://h/a.mrs")),
            ("http://h?mail=a@secret", Some("http://h")),
            ("http://u:se/cret@h/a.mrs", Some("http://…")),
            ("http://u:se?cret@h/a.mrs", Some("http://…")),
            ("http.mrs", None),
            ("a/http://b", None),
        ] {
            assert_eq!(without_credentials(url).as_deref(), shown);
        }
    }
}
