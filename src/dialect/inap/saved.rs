//! A dialogue to its stored form, and back.

use std::sync::Arc;

use ss7::inap::{CallInformationRequest, Dialect, Operation, ServiceFilteringResponse};
use ss7::tcap::{self, Context, TransactionId};

use super::Inap;
use super::charging::Addresses;
use crate::service::Echo;
use crate::stored::v2;

impl Inap {
    pub(super) fn stored(&self) -> Option<v2::Dialogue> {
        let tcap = Some(&self.tcap).filter(|tcap| tcap.state() == tcap::State::Active)?;
        Some(v2::Dialogue {
            remote: tcap.remote_id()?.as_bytes().into(),
            context: tcap.context().map(|context| context.as_bytes().into()).unwrap_or_default(),
            last_invoke_id: tcap.last_invoke_id(),
            own: self.addresses.stored(),
        })
    }

    /// `None` if the SCP is now spoken to in another context.
    pub(super) fn restore(&mut self, stored: &v2::Dialogue) -> Option<()> {
        let remote = TransactionId::new(&stored.remote)?;
        // A call that the SCP placed, or that we assist, has another context of the same dialect.
        let (usual, dialect) = (self.tcap.context(), Some(self.scp().dialect()));
        let other = Context::new(&stored.context).filter(|&it| {
            Dialect::named_by(it) == dialect && usual.and_then(Dialect::named_by) == dialect
        });
        let context = other.or(usual);
        self.addresses = Addresses::restored(&stored.own);
        (context.as_ref().map_or(&[][..], Context::as_bytes) == stored.context).then(|| {
            self.tcap =
                tcap::Dialogue::resume(self.tcap.local_id(), remote, context, stored.last_invoke_id)
        })
    }

    /// An operation that holds the echo: its code, and its argument.
    pub(super) fn stored_request(&self, echo: &Echo) -> Option<Vec<u8>> {
        let operation = match echo.downcast_ref::<CallInformationRequest>() {
            Some(request) => Operation::CallInformationRequest(request.clone()),
            None => Operation::ServiceFilteringResponse(ServiceFilteringResponse {
                counters: Vec::new(),
                criteria: *echo.downcast_ref()?,
                last: None,
            }),
        };
        let mut bytes = vec![u8::try_from(operation.code()).ok()?];
        self.scp().dialect().encode(&operation, &mut bytes).ok().map(|()| bytes)
    }

    pub(super) fn restored_request(&self, bytes: &[u8]) -> Option<Echo> {
        let (&code, argument) = bytes.split_first()?;
        match self.scp().dialect().decode(code.into(), argument).ok()? {
            Operation::CallInformationRequest(request) => Some(Arc::new(request)),
            Operation::ServiceFilteringResponse(response) => Some(Arc::new(response.criteria)),
            _ => None,
        }
    }
}
