//! The methods, headers and statuses that we know by name.

macro_rules! names {
    ($(#[$doc:meta])* $type:ident { $($variant:ident $text:literal)* }) => {
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        pub enum $type {
            $($variant,)*
            Other,
        }

        impl $type {
            /// The usual spelling is tried first, since that takes few comparisons.
            fn spelt(text: &str, in_any_case: bool) -> Self {
                match text {
                    $($text => Self::$variant,)*
                    $(_ if in_any_case && text.len() == $text.len() && text.eq_ignore_ascii_case($text) => Self::$variant,)*
                    _ => Self::Other,
                }
            }

            /// Empty for `Other`.
            pub const fn as_str(self) -> &'static str {
                match self {
                    $(Self::$variant => $text,)*
                    Self::Other => "",
                }
            }
        }
    };
}

names! {
    Method {
        Invite "INVITE" Ack "ACK" Bye "BYE" Cancel "CANCEL" Options "OPTIONS" Register "REGISTER"
        Prack "PRACK" Update "UPDATE" Info "INFO" Subscribe "SUBSCRIBE" Notify "NOTIFY" Refer "REFER"
    }
}

impl Method {
    pub fn parse(text: &str) -> Self {
        Self::spelt(text, false)
    }
}

names! {
    /// At most 63, since a set of them is one word.
    Name {
        Via "Via" From "From" To "To" CallId "Call-ID" CSeq "CSeq" ContentLength "Content-Length"
        Contact "Contact" MaxForwards "Max-Forwards" RecordRoute "Record-Route" Route "Route"
        ContentType "Content-Type" PAssertedIdentity "P-Asserted-Identity" Supported "Supported"
        Require "Require" SessionExpires "Session-Expires" MinSe "Min-SE" Privacy "Privacy"
        Reason "Reason" Expires "Expires" MaxBreadth "Max-Breadth" ProxyRequire "Proxy-Require"
        Authorization "Authorization" ProxyAuthorization "Proxy-Authorization"
        WwwAuthenticate "WWW-Authenticate" ProxyAuthenticate "Proxy-Authenticate"
        PPreferredIdentity "P-Preferred-Identity" RemotePartyId "Remote-Party-ID"
        PServedUser "P-Served-User" Diversion "Diversion" HistoryInfo "History-Info" Path "Path"
        RSeq "RSeq" RAck "RAck" ContentDisposition "Content-Disposition" Timestamp "Timestamp"
        AlertInfo "Alert-Info" Circuit "P-Circuit" ReferTo "Refer-To" ReferredBy "Referred-By"
        Replaces "Replaces" Join "Join" PChargeInfo "P-Charge-Info"
        PChargingVector "P-Charging-Vector" PChargingAddresses "P-Charging-Function-Addresses"
        PDcsBillingInfo "P-DCS-Billing-Info" PDcsOsps "P-DCS-OSPS" PDcsRedirect "P-DCS-Redirect"
        PAssertedService "P-Asserted-Service"
    }
}

impl Name {
    pub fn parse(text: &str) -> Self {
        if let [letter] = text.as_bytes() {
            return match letter.to_ascii_lowercase() {
                b'v' => Self::Via,
                b'f' => Self::From,
                b't' => Self::To,
                b'i' => Self::CallId,
                b'l' => Self::ContentLength,
                b'm' => Self::Contact,
                b'c' => Self::ContentType,
                b'k' => Self::Supported,
                b'r' => Self::ReferTo,
                b'b' => Self::ReferredBy,
                b'x' => Self::SessionExpires,
                _ => Self::Other,
            };
        }
        Self::spelt(text, true)
    }

    /// This name's bit in a set of names.
    pub const fn bit(self) -> u64 {
        1 << self as u8
    }
}

pub fn reason_phrase(status: u16) -> &'static str {
    match status {
        100 => "Trying",
        180 => "Ringing",
        181 => "Call Is Being Forwarded",
        182 => "Queued",
        183 => "Session Progress",
        199 => "Early Dialog Terminated",
        200 => "OK",
        300 => "Multiple Choices",
        301 => "Moved Permanently",
        302 => "Moved Temporarily",
        400 => "Bad Request",
        401 => "Unauthorized",
        402 => "Payment Required",
        403 => "Forbidden",
        404 => "Not Found",
        405 => "Method Not Allowed",
        406 => "Not Acceptable",
        407 => "Proxy Authentication Required",
        408 => "Request Timeout",
        410 => "Gone",
        413 => "Request Entity Too Large",
        415 => "Unsupported Media Type",
        416 => "Unsupported URI Scheme",
        420 => "Bad Extension",
        422 => "Session Interval Too Small",
        423 => "Interval Too Brief",
        440 => "Max-Breadth Exceeded",
        480 => "Temporarily Unavailable",
        481 => "Call/Transaction Does Not Exist",
        482 => "Loop Detected",
        483 => "Too Many Hops",
        484 => "Address Incomplete",
        486 => "Busy Here",
        487 => "Request Terminated",
        488 => "Not Acceptable Here",
        491 => "Request Pending",
        500 => "Server Internal Error",
        501 => "Not Implemented",
        502 => "Bad Gateway",
        503 => "Service Unavailable",
        504 => "Server Time-out",
        505 => "Version Not Supported",
        513 => "Message Too Large",
        600 => "Busy Everywhere",
        603 => "Decline",
        604 => "Does Not Exist Anywhere",
        606 => "Not Acceptable",
        ..200 => "Progress",
        201..300 => "Accepted",
        303..400 => "Redirected",
        _ => "Failed",
    }
}
