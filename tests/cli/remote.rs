//! URLs, on a loopback server that misbehaves on request.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;
use std::sync::{Arc, Mutex};

use super::{Folder, assert_says};

struct Answer {
    status: u16,
    headers: Vec<(&'static str, String)>,
    body: Vec<u8>,
    /// How much of the body is sent before the connection is closed.
    sent: usize,
}

/// Serves `content`, after `alter` has seen the number of each request, its head and its answer.
/// Returns the URL, and the heads of the requests so far.
fn serve(
    content: Vec<u8>,
    alter: impl Fn(usize, &str, &mut Answer) + Send + 'static,
) -> (String, Arc<Mutex<Vec<String>>>) {
    let (listener, requests) = (
        TcpListener::bind("127.0.0.1:0").unwrap(),
        Arc::new(Mutex::new(Vec::new())),
    );
    let (url, log) = (
        format!("http://{}/a.mrs", listener.local_addr().unwrap()),
        requests.clone(),
    );
    std::thread::spawn(move || {
        for (number, mut stream) in listener.incoming().flatten().enumerate() {
            let lines = BufReader::new(&stream)
                .lines()
                .map_while(Result::ok)
                .take_while(|line| !line.is_empty());
            let head = Vec::from_iter(lines).join("\n").to_lowercase();
            let range = head
                .lines()
                .find_map(|line| line.strip_prefix("range: bytes=")?.split_once('-'))
                .unwrap();
            let (start, last): (usize, usize) =
                (range.0.parse().unwrap(), range.1.parse().unwrap());
            let last = last.min(content.len() - 1);
            let headers = vec![(
                "Content-Range",
                format!("bytes {start}-{last}/{}", content.len()),
            )];
            let mut answer = Answer {
                status: 206,
                headers,
                body: content[start..=last].into(),
                sent: usize::MAX,
            };
            alter(number, &head, &mut answer);
            log.lock().unwrap().push(head);
            let mut text = format!(
                "HTTP/1.1 {} X\r\nConnection: close\r\nContent-Length: {}\r\n",
                answer.status,
                answer.body.len()
            );
            text.extend(
                answer
                    .headers
                    .iter()
                    .map(|(name, value)| format!("{name}: {value}\r\n")),
            );
            answer.body.truncate(answer.sent);
            _ = stream.write_all(&[text.as_bytes(), b"\r\n", &answer.body].concat());
        }
    });
    (url, requests)
}

/// A folder with `a.csv` and an `a.mrs` of some 500 kB, and the bytes of that.
fn packed() -> (Folder, Vec<u8>) {
    let (folder, mut random) = (Folder::new(), fastrand::Rng::with_seed(1));
    let row = |at: usize| {
        format!(
            "n{},n{},{}\n",
            at % 97,
            at % 89,
            String::from_iter((0..200).map(|_| random.alphanumeric()))
        )
    };
    folder.write(
        "a.csv",
        format!(
            "source,target,weight\n{}",
            String::from_iter((0..3000).map(row))
        ),
    );
    folder.run("pack a.csv --columns 1,2").success();
    let content = folder.read("a.mrs");
    (folder, content)
}

#[test]
fn every_command_gives_what_it_gives_on_the_local_file() {
    let (folder, content) = packed();
    let (url, _) = serve(content, |_, _, _| {});
    for command in [
        "info @ --json",
        "unpack @",
        "find @ --source n1",
        "neighbors @ n1",
        "describe @ n1",
        "supernodes @",
        "superedges @",
        "corrections @",
        "centrality @",
        "components @",
        "cores @",
        "triangles @",
        "distances @ n1",
        "path @ n1 n2",
        "draw @ n1 -o -",
        "diff @ a.csv --columns 1,2",
        "verify @ --against a.csv",
        "pack @ -o -",
    ] {
        assert_eq!(
            folder.lines(&command.replace('@', &url)),
            folder.lines(&command.replace('@', "a.mrs")),
            "{command}"
        );
    }
}

#[test]
fn passing_faults_and_odd_servers_do_not_change_the_answer() {
    let (folder, content) = packed();
    let faults: [fn(usize, &[u8], &mut Answer); 5] = [
        |number, _, answer| answer.status = [503, 206, 429, 206][number % 4],
        |number, _, answer| answer.sent = [10, usize::MAX, 20_000][number % 3],
        |_, _, answer| answer.body.truncate(30_000),
        |number, all, answer| {
            (answer.status, answer.body, answer.sent) =
                (200, all.into(), [99_000, usize::MAX][number.min(1)])
        },
        |number, all, answer| {
            if number > 0 {
                (answer.status, answer.body) = (200, all.into());
            }
        },
    ];
    for fault in faults {
        let all = content.clone();
        let (url, _) = serve(content.clone(), move |number, _, answer| {
            fault(number, &all, answer)
        });
        folder
            .run(&format!("unpack {url}"))
            .success()
            .stdout(folder.read("a.csv"));
    }
}

#[test]
fn a_replaced_file_is_noticed_with_any_validator_or_none() {
    let (folder, content) = packed();
    let faults: [fn(usize, &mut Answer); 4] = [
        |version, answer| answer.headers.push(("ETag", format!("W/\"{version}\""))),
        |version, answer| {
            answer.headers.push((
                "Last-Modified",
                format!("Mon, 01 Jan 202{version} 00:00:00 GMT"),
            ))
        },
        |version, answer| answer.headers[0].1.push_str(&"0".repeat(version)),
        |version, answer| {
            answer
                .body
                .iter_mut()
                .for_each(|byte| *byte ^= version as u8)
        },
    ];
    for fault in faults {
        let (url, _) = serve(content.clone(), move |number, _, answer| {
            fault(usize::from(number > 1), answer)
        });
        assert_says(
            folder.run(&format!("unpack {url}")).code(1),
            &["has changed"],
        );
    }
}

#[test]
fn retries_are_bounded_and_no_message_has_the_credentials() {
    let (folder, content) = packed();
    for (status, arguments, attempts, said) in [
        (503, "n1", 6, "503"),
        (404, "n1", 1, "404"),
        (206, "nobody", 3, "no node"),
    ] {
        let (url, requests) = serve(content.clone(), move |_, _, answer| answer.status = status);
        let secret_url = url.replace("//", "//ada:secret@") + "?token=secret";
        let run = folder
            .run(&format!("neighbors {secret_url} {arguments}"))
            .code(1);
        assert!(!String::from_utf8_lossy(&run.get_output().stderr).contains("secret"));
        assert_says(run, &[&url, said]);
        assert!(requests.lock().unwrap().len() <= attempts);
    }
    let run = folder
        .run("info a.mrs http://ada:secret@127.0.0.1/a.mrs")
        .code(2);
    assert_says(run, &["'http://127.0.0.1/a.mrs'"]);
}

#[test]
fn credentials_follow_a_redirect_within_the_server_and_no_further() {
    let (folder, content) = packed();
    let (other_url, other) = serve(content.clone(), |_, _, _| {});
    let (url, first) = serve(content, move |_, head, answer| {
        answer.status = 302;
        answer.headers = vec![(
            "Location",
            if head.starts_with("get /a.mrs") {
                "/b.mrs".into()
            } else {
                other_url.clone()
            },
        )];
    });
    folder
        .run(&format!("info {}", url.replace("//", "//ada:secret@")))
        .success();
    assert!(
        first
            .lock()
            .unwrap()
            .iter()
            .all(|head| head.contains("authorization: basic"))
    );
    assert!(
        !other
            .lock()
            .unwrap()
            .iter()
            .any(|head| head.contains("authorization"))
    );
}
