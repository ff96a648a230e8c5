//! Ranges of a file on a web server. Section numbers are those of RFC 9110.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Write};
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};
use ureq::http::{HeaderName, HeaderValue, Response, StatusCode, header};
use ureq::tls::{RootCerts, TlsConfig};
use ureq::{Agent, Body};

use super::cache::{MIN_REQUEST_BYTES, Origin, RangeCache, in_folder};
use super::changed;
use crate::format::container::MAGIC;
use crate::system::access::private_file;

const MAX_ATTEMPTS: u32 = 6;
/// The pause after a failure starts at this, and doubles.
const FIRST_PAUSE: Duration = Duration::from_millis(100);
/// No new attempt starts so long after the first.
const PATIENCE: Duration = Duration::from_secs(25);
/// A server may be silent for this long.
const TIMEOUT: Option<Duration> = Some(Duration::from_secs(15));
/// An answer that is cut after this many bytes is continued without counting as a failure.
const PROGRESS_BYTES: usize = 1 << 14;

/// People paste URLs with these characters, which a request cannot hold.
const ESCAPED: &AsciiSet = &CONTROLS.add(b' ').add(b'"').add(b'<').add(b'>').add(b'`');

/// A file on a server, once that has answered.
pub(crate) enum Opened {
    Ranges(Box<RangeCache>),
    /// The server ignores ranges, as section 14.2 allows, so this is a temporary copy.
    Whole(File),
}

pub(crate) struct Http {
    client: Client,
    version: Version,
}

#[derive(Clone)]
struct Client {
    agent: Agent,
    /// The client sends the URL's user and password to its own authority, and to no other that a redirect names.
    url: String,
}

/// What tells a file from one that replaces it. Each answer's is compared with the first, since a
/// conditional request would not work with a weak tag (section 13.1.1), and servers may ignore it.
#[derive(Clone)]
struct Version {
    len: Option<u64>,
    tag: Option<HeaderValue>,
    modified: Option<HeaderValue>,
}

struct Answer {
    /// Where the body starts in the file, unless it is the whole file.
    start: Option<u64>,
    version: Version,
    body: Body,
}

enum Failure {
    /// Another attempt may succeed, after the pause that the server asked for.
    Passing(io::Error, Duration),
    Lasting(io::Error),
}

impl Opened {
    /// Asks for the start of the file at `url`. What is fetched goes to a file in `folder`.
    pub fn url(url: &str, folder: &Path) -> io::Result<Self> {
        let client = Client::new(utf8_percent_encode(url, ESCAPED).to_string());
        with_retries(|| {
            let Answer {
                start,
                version,
                body,
            } = client.request(0..MIN_REQUEST_BYTES as u64)?;
            let len = match (start, version.len) {
                (None, _) => return download(body, folder).map(Self::Whole),
                (Some(0), Some(len)) => len,
                _ => return Err(wrong_range()),
            };
            let mut first_bytes = Vec::new();
            body.into_reader()
                .take(2 * MIN_REQUEST_BYTES as u64)
                .read_to_end(&mut first_bytes)
                .map_err(passing)?;
            let origin = Origin::Http(Http {
                client: client.clone(),
                version,
            });
            let cache = RangeCache::new(origin, len, folder)
                .and_then(|cache| cache.starting_with(&first_bytes));
            Ok(Self::Ranges(cache.map_err(Failure::Lasting)?.into()))
        })
    }
}

impl Http {
    pub fn reconnected(&self) -> Self {
        Self {
            client: Client::new(self.client.url.clone()),
            version: self.version.clone(),
        }
    }

    /// A server may send less than it is asked for (section 15.3.7), so this asks until it has all.
    pub fn read(&self, range: Range<u64>) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::with_capacity((range.end - range.start) as usize + 1);
        while range.start + (bytes.len() as u64) < range.end {
            with_retries(|| self.append(range.start + bytes.len() as u64..range.end, &mut bytes))?;
        }
        Ok(bytes)
    }

    /// Appends at least the first byte of `range` to `bytes`.
    fn append(&self, range: Range<u64>, bytes: &mut Vec<u8>) -> Result<(), Failure> {
        let answer = self.client.request(range.clone())?;
        if !answer.version.agrees_with(&self.version) {
            return Err(Failure::Lasting(changed()));
        }
        let skipped = range
            .start
            .checked_sub(answer.start.unwrap_or(0))
            .ok_or_else(wrong_range)?;
        let (mut body, before, wanted) = (
            answer.body.into_reader(),
            bytes.len(),
            range.end - range.start,
        );
        io::copy(&mut (&mut body).take(skipped), &mut io::sink()).map_err(passing)?;
        // Reading past the range meets the end of the body, which frees the connection for the next request.
        let outcome = body.take(wanted + 1).read_to_end(bytes);
        bytes.truncate(before + wanted as usize);
        match outcome {
            Ok(0) => Err(passing(ErrorKind::UnexpectedEof.into())),
            Err(error) if bytes.len() - before < PROGRESS_BYTES.min(wanted as usize) => {
                Err(passing(error))
            }
            _ => Ok(()),
        }
    }
}

impl Client {
    #[allow(
        deprecated,
        reason = "the other provider, which has post-quantum key exchange, takes minutes to build"
    )]
    fn new(url: String) -> Self {
        let tls = TlsConfig::builder()
            .root_certs(RootCerts::PlatformVerifier)
            .unversioned_rustls_crypto_provider(Arc::new(rustls::crypto::ring::default_provider()));
        let config = Agent::config_builder()
            .tls_config(tls.build())
            .https_only(
                url.get(..6)
                    .is_some_and(|scheme| scheme.eq_ignore_ascii_case("https:")),
            )
            .http_status_as_error(false)
            .user_agent(concat!("mrs/", env!("CARGO_PKG_VERSION")))
            .max_idle_connections_per_host(10)
            .timeout_resolve(TIMEOUT)
            .timeout_connect(TIMEOUT)
            .timeout_send_request(TIMEOUT)
            .timeout_recv_response(TIMEOUT)
            .timeout_per_read(TIMEOUT);
        Self {
            agent: config.build().into(),
            url,
        }
    }

    fn request(&self, range: Range<u64>) -> Result<Answer, Failure> {
        let response = self
            .agent
            .get(&self.url)
            .header(
                header::RANGE,
                format!("bytes={}-{}", range.start, range.end - 1),
            )
            // Ranges count the bytes after any compression (section 14.1.2).
            .header(header::ACCEPT_ENCODING, "identity")
            .call()?;
        let (start, len) = match response.status() {
            StatusCode::OK => (None, response.body().content_length()),
            StatusCode::PARTIAL_CONTENT => content_range(&response)
                .map(|(start, len)| (Some(start), Some(len)))
                .ok_or_else(wrong_range)?,
            _ => return Err(refusal(&response, range.start)),
        };
        let value = |name| response.headers().get(name).cloned();
        if value(header::CONTENT_ENCODING)
            .is_some_and(|encoding| encoding == "gzip" || encoding == "br" || encoding == "zstd")
        {
            return Err(lasting(
                "the server compresses it, so its ranges cannot be read; download it",
            ));
        }
        let version = Version {
            len,
            tag: value(header::ETAG),
            modified: value(header::LAST_MODIFIED),
        };
        Ok(Answer {
            start,
            version,
            body: response.into_body(),
        })
    }
}

impl Version {
    fn agrees_with(&self, other: &Self) -> bool {
        fn same<T: PartialEq>(one: &Option<T>, other: &Option<T>) -> Option<bool> {
            Some(one.as_ref()? == other.as_ref()?)
        }
        let is_same = same(&self.tag, &other.tag).or(same(&self.modified, &other.modified));
        is_same != Some(false) && same(&self.len, &other.len) != Some(false)
    }
}

fn text_of(response: &Response<Body>, name: HeaderName) -> Option<&str> {
    response.headers().get(name)?.to_str().ok()
}

/// The first offset and the file's length in a header such as `bytes 42-1233/1234`.
fn content_range(response: &Response<Body>) -> Option<(u64, u64)> {
    let (range, len) = text_of(response, header::CONTENT_RANGE)?
        .strip_prefix("bytes ")?
        .split_once('/')?;
    Some((range.split_once('-')?.0.parse().ok()?, len.parse().ok()?))
}

fn refusal(response: &Response<Body>, start: u64) -> Failure {
    let error = |kind| io::Error::new(kind, format!("the server answers {}", response.status()));
    match response.status().as_u16() {
        408 | 429 | 500 | 502..=504 => {
            let seconds = text_of(response, header::RETRY_AFTER).and_then(|text| text.parse().ok());
            Failure::Passing(
                error(ErrorKind::ResourceBusy),
                Duration::from_secs(seconds.unwrap_or(0)),
            )
        }
        416 if start == 0 => lasting("it is empty"),
        416 => Failure::Lasting(changed()),
        404 | 410 => Failure::Lasting(error(ErrorKind::NotFound)),
        401 | 403 => Failure::Lasting(error(ErrorKind::PermissionDenied)),
        _ => Failure::Lasting(error(ErrorKind::Other)),
    }
}

/// Copies a body to a temporary file. One that is no `.mrs` file may be endless, so only its start is copied.
fn download(body: Body, folder: &Path) -> Result<File, Failure> {
    let unwritable = |error| Failure::Lasting(in_folder(folder, error));
    let (mut body, mut file) = (
        body.into_reader(),
        private_file(folder).map_err(unwritable)?,
    );
    let (mut block, mut is_first) = (Vec::new(), true);
    loop {
        block.clear();
        (&mut body)
            .take(MIN_REQUEST_BYTES as u64)
            .read_to_end(&mut block)
            .map_err(passing)?;
        file.write_all(&block).map_err(unwritable)?;
        if block.is_empty() || (std::mem::take(&mut is_first) && !block.starts_with(&MAGIC)) {
            return Ok(file);
        }
    }
}

fn with_retries<T>(mut attempt: impl FnMut() -> Result<T, Failure>) -> io::Result<T> {
    let (started, mut attempts) = (Instant::now(), 0);
    loop {
        let (error, pause) = match attempt() {
            Ok(done) => return Ok(done),
            Err(Failure::Lasting(error)) => return Err(error),
            Err(Failure::Passing(error, asked)) => {
                (error, asked.max(FIRST_PAUSE * (1 << attempts)))
            }
        };
        attempts += 1;
        if attempts == MAX_ATTEMPTS || started.elapsed().saturating_add(pause) > PATIENCE {
            return Err(io::Error::new(
                error.kind(),
                format!("{error} (attempts: {attempts}); try again later"),
            ));
        }
        std::thread::sleep(pause);
    }
}

fn passing(error: io::Error) -> Failure {
    // Callers take a broken pipe to mean that nobody reads their output, which is no failure.
    let error = if error.kind() == ErrorKind::BrokenPipe {
        io::Error::new(ErrorKind::ConnectionReset, error)
    } else {
        error
    };
    Failure::Passing(error, Duration::ZERO)
}

fn lasting(reason: &str) -> Failure {
    Failure::Lasting(io::Error::other(reason))
}

fn wrong_range() -> Failure {
    lasting(
        "the server's answer does not say that it is the range that was asked for; download the file",
    )
}

impl From<ureq::Error> for Failure {
    /// The client's own words are shown only where they cannot quote a URL.
    fn from(error: ureq::Error) -> Self {
        use ureq::Error::{
            BadUri, ConnectProxyFailed, ConnectionFailed, HostNotFound, Http, InvalidProxyUrl, Io,
            RequireHttpsOnly, Rustls, Timeout, Tls, TooManyRedirects,
        };
        match error {
            // This is how a certificate is refused.
            Io(error) if error.kind() == ErrorKind::InvalidData => Self::Lasting(error),
            Io(error) => passing(error),
            Timeout(_) => passing(io::Error::new(
                ErrorKind::TimedOut,
                "the server does not answer",
            )),
            ConnectionFailed | ConnectProxyFailed(_) => passing(io::Error::other(error)),
            HostNotFound | InvalidProxyUrl | Rustls(_) | Tls(_) | TooManyRedirects => {
                Self::Lasting(io::Error::other(error))
            }
            RequireHttpsOnly(_) => lasting("the server redirects from https to plain http"),
            BadUri(_) | Http(_) => {
                lasting("it is not a valid URL; escape any `/`, `?` or `#` in a password")
            }
            _ => lasting("the server's answer is not valid HTTP"),
        }
    }
}
