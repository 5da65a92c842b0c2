use std::path::Path;

use super::Config;

fn error(text: &str) -> String {
    Config::parse(text, "ssp.toml", Path::new(".")).unwrap_err().to_string()
}

#[test]
fn an_error_names_the_file_the_line_and_the_mend() {
    let route = "[sip]\n[[route]]\nprefix = '+'\n";
    let cluster =
        |url: &str, rest: &str| format!("[sip]\n[cluster]\nnode = 'a'\nredis = '{url}'\n{rest}");
    let scp = |keys: &str| {
        format!("[sip]\n[ss7]\npoint_code = 1\n[[scp]]\nname = 'a'\npoint_code = 2\n{keys}")
    };
    let trigger =
        |keys| scp(&format!("[[trigger]]\nname = 't'\nscp = 'a'\nservice_key = 1\n{keys}"));
    let trunks = |media: &str| {
        let trunk = |code, media| {
            format!(
                "[[trunk]]\nname = 't{code}'\npoint_code = {code}\ncircuits = '1-2'\nmedia = 'static:{media}'\n"
            )
        };
        let link = "[[ss7.link]]\nname = 'a'\nconnect = 'tcp:127.0.0.1:2905'";
        format!(
            "[sip]\n[ss7]\npoint_code = 1\n{}{}{link}",
            trunk(2, "127.0.0.1:20000"),
            trunk(3, media)
        )
    };
    for (text, expected) in [
        (&*trigger("called = ['+1800*']"), "ssp.toml:11: `+1800*` is not a prefix"),
        (&trigger("called = ['911']"), "ssp.toml:11: an emergency call meets no trigger"),
        (&trigger("subscribers = ['+1630']"), "ssp.toml:11: `+1630` is no whole number"),
        (&trigger("subscribers = []"), "ssp.toml:11: `subscribers` is empty"),
        (&trigger("dp = 'o-busy'"), "`o-called-party-busy`"),
        (&scp("send = ['time']"), "ssp.toml:7: only CAP has this field"),
        (&scp("imsi = '001010000000001'"), "ssp.toml:7: only CAP has an IMSI"),
        (&scp("send = ['location']"), "ssp.toml:7: this field holds our own number"),
        (&scp("send = ['bearer']\nomit = ['bearer']"), "ssp.toml:7: this field is in `omit` too"),
        (
            &format!("{route}to = ['sip:mail@127.0.0.1']"),
            "ssp.toml:4: `sip:mail@127.0.0.1` has a user",
        ),
        ("data_dir = 'Cargo.toml'\n[sip]", "ssp.toml:1: this is a file; name a folder"),
        ("[sip]\n[records]\ndata_dir = 'a'", "ssp.toml:3: `data_dir` belongs to no table"),
        ("[sip]\n[[ss7.link]]\naccept_from = ['192.0.2.0/24']", "ssp.toml:3: this must be one IP"),
        ("[sip]\nlisten = ['udp:127.0.0.1:5060', 'udp:0.0.0.0:5060']", "ssp.toml:2: the port of"),
        (
            &scp("[[scp_group]]\nname = 'g'\nmembers = ['a']\nfailover_after = '9s'"),
            "ssp.toml:10: a call waits only 2s",
        ),
        (&trunks("0.0.0.0:24000"), "ssp.toml:13: callers cannot send audio there"),
        (
            &trunks("127.0.0.1:20002"),
            "ssp.toml:13: CIC 1 would share the RTP port 20004 with CIC 2",
        ),
        ("[sip]\n\nlisen = []", "ssp.toml:3: unknown key `lisen`; did you mean `listen`?"),
        ("[sip]\n[numbring]", "ssp.toml:2: unknown key `numbring`; did you mean `numbering`?"),
        ("[sip]\nrole = 'Both'", "ssp.toml:2: unknown value `Both`; did you mean `both`?"),
        (
            "[sip]\nlisten = ['127.0.0.1:5060']",
            "ssp.toml:2: `127.0.0.1:5060` is not a socket; write udp",
        ),
        ("[sip]\nlisten = 'udp:127.0.0.1:5060'", "put the value in brackets"),
        ("[sip]\ntrusted = [\n'::1',\n'localhost']", "ssp.toml:4: `localhost` is not an address"),
        ("[sip]\nmax_call_time = 5", "ssp.toml:2: `5` is not a time; write it with its unit"),
        (
            "[sip]\n[sip.timers]\nt1 = '1ms'",
            "ssp.toml:3: `t1` is 1ms; write a time from 10ms to 10s",
        ),
        ("[sip]\n[numbering]\nnational_digits = '9-7'", "ssp.toml:3: `9-7` is no count of digits"),
        ("[sip]\n[route]\nprefix = '+'", "double brackets"),
        ("[sip]\nrole = “both”", "ssp.toml:2: these quotes are curly"),
        ("[sip]\nrole =\u{a0}'both'", "ssp.toml:2: this line holds a no-break"),
        ("```toml\n[sip]", "ssp.toml:1: this is a Markdown fence"),
        ("[sip]\nrole = both # or “x”", "ssp.toml:2: this value is text; put it in quotes"),
        ("data_dir = \"C:\\data\"", "ssp.toml:1: a backslash in double quotes"),
        ("[sip]\n[node]\nshards = '2'", "ssp.toml:3: this must be a whole number of at most 255"),
        ("", "there is no [sip] table"),
        (route, "ssp.toml:2: this table lacks the key `to`"),
        (&format!("{route}to = ['sip:a',\n'trunk:x']"), "ssp.toml:5: no [[trunk]] is named `x`"),
        (
            &format!("{route}to = ['sip:a;transport=tls']"),
            "ssp.toml:4: no socket has the transport",
        ),
        ("[sip]\n[[peer]]\nname = 'a'", "ssp.toml:2: nothing identifies the peer `a`"),
        (&cluster("127.0.0.1:6379", ""), "ssp.toml:4: this is not a Redis URL"),
        (
            &cluster("rediss://[::1]/#insecure", ""),
            "ssp.toml:4: the server's certificate is always",
        ),
        (&cluster("redis://[::1]/", "ca = 'ca.pem'"), "ssp.toml:5: `ca` is used only with TLS"),
        (&cluster("rediss://[::1]/", "ca = 'none.pem'"), "ssp.toml:5: ./none.pem cannot be read"),
        (
            &cluster("rediss://[::1]/", "certificate = 'Cargo.toml'"),
            "ssp.toml:5: ./Cargo.toml holds no certificate",
        ),
        (
            &cluster("rediss://[::1]/", "private_key = 'a.key'"),
            "ssp.toml:5: this key has no `certificate`",
        ),
    ] {
        assert!(error(text).contains(expected), "{text}\ngave {}", error(text));
    }
}

#[test]
fn a_file_opens_as_windows_saves_it() {
    let folder = tempfile::tempdir().unwrap();
    let (path, text) =
        (folder.path().join("ssp.toml"), "\u{feff}[sip]\r\n[numbering]\r\ncountry_code = 44\r\n");
    for bytes in
        [text.as_bytes().to_vec(), text.encode_utf16().flat_map(u16::to_le_bytes).collect()]
    {
        std::fs::write(&path, bytes).unwrap();
        let config = Config::load(&path).unwrap();
        assert_eq!((&*config.plan.country_code, &*config.plan.national_prefix), ("44", "0"));
        assert_eq!(config.data_dir, folder.path().join("data"));
    }
}

#[test]
fn subscribers_are_read_as_people_save_them() {
    let folder = tempfile::tempdir().unwrap();
    let load = |csv: &str| {
        std::fs::write(folder.path().join("phones.csv"), csv).unwrap();
        Config::parse("[sip]\n[subscribers]\nfile = 'phones.csv'", "ssp.toml", folder.path())
    };
    let config =
        load("\u{feff}Our phones\n\nPassword;Username;NUMBER\nhunter2;alice;(630) 555-0116\n")
            .unwrap();
    for user in ["alice", "6305550116", "+1-630-555-0116"] {
        assert_eq!(config.subscriber(user).unwrap().as_str(), "+16305550116");
    }
    assert!(!format!("{config:?}").contains("hunter2"));
    let twice = load("number,password\n6305550116,a\n+16305550116,b\n").unwrap_err().to_string();
    assert!(twice.contains("phones.csv, row 3: +16305550116 is in an earlier row too"), "{twice}");
    let hostile = load("number,password\n\u{1b}[2J,x\n").unwrap_err().to_string();
    assert!(hostile.contains("[2J") && !hostile.contains('\u{1b}'), "{hostile}");
}
