//! The demo's calls, and what must happen in each.

/// Who places a call.
pub enum Caller {
    /// A SIP phone, which keys these in when prompted, and must get this final response.
    Phone {
        entries: &'static [&'static str],
        status: u16,
    },
    /// A phone that keys these in, hears a warning tone, and keys in a number for a second call.
    CardHolder {
        entries: &'static [&'static str],
        follow_on: &'static str,
    },
    Exchange,
}

pub struct Scene {
    pub title: &'static str,
    pub story: &'static str,
    pub caller: Caller,
    pub from: &'static str,
    pub to: &'static str,
    /// What the trace must hold, in order; see `Ladder::first_missing`.
    pub steps: &'static [&'static str],
}

const ANSWERED: Caller = Caller::Phone { entries: &[], status: 200 };
const CALLER: &str = "+16305550118";

pub const SCENES: &[Scene] = &[
    Scene {
        title: "Freephone",
        story: "The SCP knows where an 800 number rings today. To stays as it was dialled.",
        caller: ANSWERED,
        from: CALLER,
        to: "+18005550112",
        steps: &[
            "ANALYZE_INFO",
            "SCP> InitialDP +18005550112",
            "SCP< Connect +16305550116",
            "callee> INVITE +16305550116",
            "O_ACTIVE",
            "callee> BYE",
            "caller> 200",
        ],
    },
    Scene {
        title: "Screening",
        story: "This subscriber may not call 900 numbers. Cause 21 becomes 403.",
        caller: Caller::Phone { entries: &[], status: 403 },
        from: "+16305550116",
        to: "+19005550143",
        steps: &[
            "SCP> InitialDP",
            "SCP< ReleaseCall 21",
            "O_EXCEPTION",
            "caller> 403 21",
            "caller< ACK",
        ],
    },
    Scene {
        title: "A ported number",
        story: "The number has moved to another carrier. The call goes by its routing number.",
        caller: ANSWERED,
        from: CALLER,
        to: "+13125550123",
        steps: &[
            "SCP> InitialDP",
            "SCP< Connect",
            "callee> INVITE +13125550123;npdi;rn=+17085550100",
            "callee> BYE",
            "caller> 200",
        ],
    },
    Scene {
        title: "A silent SCP",
        story: "No answer comes within Tssf, here one second. The trigger says to release.",
        caller: Caller::Phone { entries: &[], status: 503 },
        from: CALLER,
        to: "+18885550192",
        steps: &["SCP> InitialDP", "caller> 503", "caller< ACK"],
    },
    Scene {
        title: "Freephone, ending on the PSTN",
        story: "The SCP names a number in London, and the route to it is an ISUP trunk.",
        caller: ANSWERED,
        from: CALLER,
        to: "+18005550114",
        steps: &[
            "SCP< Connect",
            "PSTN> IAM +442079460123",
            "PSTN< ACM",
            "PSTN< ANM",
            "caller< BYE",
            "PSTN> REL 16",
            "PSTN< RLC",
        ],
    },
    Scene {
        title: "A call from the PSTN",
        story: "An IAM gets the same services as an INVITE.",
        caller: Caller::Exchange,
        from: "+442079460123",
        to: "+18005550112",
        steps: &[
            "PSTN< IAM",
            "SCP> InitialDP",
            "SCP< Connect",
            "callee> INVITE +16305550116",
            "PSTN> ANM",
            "PSTN< REL",
            "callee> BYE",
            "callee< 200",
        ],
    },
    Scene {
        title: "Diversion on busy",
        story: "The SCP arms the busy event. The caller never sees the 486.",
        caller: ANSWERED,
        from: CALLER,
        to: "+18885550161",
        steps: &[
            "SCP< RequestReportBCSMEvent",
            "callee< 486",
            "SCP> EventReportBCSM oCalledPartyBusy",
            "SCP< Connect",
            "callee> INVITE +16305550119",
            "callee> BYE",
            "caller> 200",
        ],
    },
    Scene {
        title: "A calling card",
        story: "The switch beeps over RTP, and collects a PIN and then a number for the SCP.",
        caller: Caller::Phone { entries: &["1234#", "6305550116#"], status: 200 },
        from: CALLER,
        to: "+18885550162",
        steps: &[
            "SCP< PromptAndCollectUserInformation",
            "caller> 183",
            "caller< 1234#",
            "SCP< PromptAndCollectUserInformation",
            "caller< 6305550116#",
            "SCP< DisconnectForwardConnection +16305550116",
            "callee> INVITE +16305550116",
            "callee> BYE",
            "caller> 200",
        ],
    },
    Scene {
        title: "A prepaid card, with a follow-on call",
        story: "A tone warns that 30 s are left. The callee hangs up, and the caller dials again.",
        caller: Caller::CardHolder { entries: &["1234#", "6305550185#"], follow_on: "6305550116#" },
        from: CALLER,
        to: "+18885550166",
        steps: &[
            "caller< 1234#",
            "SCP< ApplyCharging",
            "callee> INVITE +16305550185",
            "caller> 200",
            "caller> INVITE",
            "callee< BYE",
            "SCP> ApplyChargingReport",
            "SCP< PromptAndCollectUserInformation",
            "caller< 6305550116#",
            "> INVITE +16305550116",
            "caller< BYE",
            "SCP> ApplyChargingReport",
        ],
    },
];
