//! The operations and additions that came after CS-1 and CAP v2, or beside them.

use super::*;

const THIRD: Leg = Leg::Other(3);

pub fn offered() -> CamelSupport {
    use CamelFunction::{CollectInformation, PlayTone, SplitLeg};
    CamelSupport::new(4, vec![SplitLeg, PlayTone, CollectInformation])
}

pub fn operations(dialect: Dialect) -> Vec<Sample<Operation>> {
    let mut all = [legs(dialect), keys(dialect), units(), dp_specific()].concat();
    if dialect.has_segments() {
        all.extend(in_segments());
    }
    if dialect.cap_phase() >= 3 {
        all.extend(later_cap(dialect));
    }
    if dialect == Dialect::InapCs2 {
        all.extend(cs2());
    }
    all
}

fn legs(dialect: Dialect) -> Vec<Sample<Operation>> {
    let cap = dialect.is_cap();
    let mut placed = InitiateCallAttempt::new(called("16305550116"));
    placed.calling = calling("3125550140");
    let mut resumed = ContinueWithArgument::default();
    let pattern = Some(vec![0, 0, 4]);
    resumed.alerting_pattern.clone_from(&pattern);
    if cap {
        placed.call_reference = Some(vec![1, 2]);
        placed.scf_address = Some(BcdNumber::new(NumberType::International, digits("16305550102")));
        placed.suppress_terminating_services = true;
        (resumed.category, resumed.generic_numbers) = (Some(10), vec![generic("3125550142")]);
        resumed.carrier = Some(vec![1, 0x20, 0x88, 0]);
    } else {
        placed.alerting_pattern = pattern;
        // tshark 4.0 reads nothing of one that leaves the leg at its default.
        resumed.party = Some(LegOrSegment::Leg(Leg::Calling));
    }
    let mut burst = Burst::default();
    (burst.bursts, burst.burst_interval) = (2, seconds(5));
    let ended = DisconnectLeg::new(THIRD, Some(cause(16)));
    let released = |entity| Operation::EntityReleased(EntityReleased::new(entity, Some(cause(41))));
    vec![
        (
            Operation::InitiateCallAttempt(placed.into()),
            "isup.called=16305550116 isup.calling=3125550140",
        ),
        (Operation::ContinueWithArgument(resumed.into()), "alertingPattern=00:00:04"),
        (
            Operation::SplitLeg(SplitLeg::new(THIRD, Some(2))),
            "inap.sendingSideID=03 newCallSegment=2",
        ),
        (Operation::MoveLeg(MoveLeg::new(THIRD, None)), "inap.sendingSideID=03"),
        (
            Operation::MergeCallSegments(MergeCallSegments::new(3, Some(2))),
            "sourceCallSegment=3 targetCallSegment=2",
        ),
        (Operation::DisconnectLeg(ended.clone()), "inap.sendingSideID=03 cause_indicator=16"),
        (Operation::ReleaseCallPartyConnection(ended), ""),
        (released(LegOrSegment::Leg(THIRD)), "inap.receivingSideID=03 cause_indicator=41"),
        (released(LegOrSegment::Segment(2)), "callSegmentID=2 cause_indicator=41"),
        (
            Operation::PlayTone(PlayTone::new(LegOrSegment::Leg(THIRD), burst)),
            "inap.sendingSideID=03 numberOfBursts=2 burstInterval=50",
        ),
        (
            Operation::DisconnectForwardConnectionWithArgument(Some(LegOrSegment::Segment(2))),
            "callSegmentID=2",
        ),
    ]
}

fn keys(dialect: Dialect) -> Vec<Sample<Operation>> {
    let events =
        vec![BcsmEvent::new(EventType::OMidCall, MonitorMode::Interrupted, Some(Leg::Calling))];
    let arm = Operation::RequestReportBcsmEvent(RequestReport { events, correlation_id: None });
    let mut wanted = EventAdditions::default();
    let expected = if dialect.is_cap() {
        let mut rules = KeyRules::default();
        (rules.minimum, rules.maximum, rules.end_of_reply) = (2, 4, Some(digits("#")));
        (wanted.keys, wanted.rearm) = (Some(rules), dialect == Dialect::CapV4);
        "minimumNumberOfDigits=2 maximumNumberOfDigits=4 endOfReplyDigit=0c interDigitTimeout=10"
    } else {
        wanted.codes = vec![(digits("#"), None), (digits("10"), Some(digits("19")))];
        "iNServiceControlCodeLow=20:0c,00:01 iNServiceControlCodeHigh=00:91"
    };
    let report = |event| {
        let report = Operation::EventReportBcsm(EventReport::new(event, Some(Leg::Calling), true));
        report.with(|more| more.keys = Some(digits("5#")))
    };
    vec![
        (arm.with(|more| more.events = vec![wanted]), expected),
        (report(EventType::OMidCall), "iNServiceControlCode|dTMFDigitsCompleted=00:c5"),
        (report(EventType::TMidCall), "tMidCallSpecificInfo_element"),
    ]
}

fn in_segments() -> Vec<Sample<Operation>> {
    let second =
        |operation: Operation| (operation.with(|it| it.segment = Some(2)), "callSegmentID=2");
    let mut placed = InitiateCallAttempt::new(called("16305550116"));
    (placed.leg, placed.segment, placed.calling) = (Some(THIRD), Some(2), calling("3125550140"));
    let resumed = |party| Operation::ContinueWithArgument(ContinueWithArgument::of(party).into());
    let collect = CollectedDigits::new(1, 4);
    let prompt = PromptAndCollect { collect, disconnect_forbidden: true, prompt: None };
    let address = generic("6305550198");
    let temporary =
        EstablishTemporaryConnection { address, correlation_id: None, scf_id: Some(vec![9, 8]) };
    let connect = Operation::Connect(Connect::new(called("16305550116")).into());
    let usage = CallInformationRequest {
        types: vec![InformationType::StopTime],
        correlation_id: None,
        leg: Some(THIRD),
    };
    vec![
        (Operation::InitiateCallAttempt(placed.into()), "inap.sendingSideID=03 newCallSegment=2"),
        (resumed(LegOrSegment::Leg(THIRD)), "inap.sendingSideID=03"),
        (resumed(LegOrSegment::Segment(2)), "csID|callSegmentID=2"),
        (connect.with(|more| more.leg = Some(THIRD)), "inap.sendingSideID=03"),
        (Operation::CallInformationRequest(usage), "sendingSideID=03"),
        second(Operation::ResetTimer(seconds(9))),
        second(Operation::Cancel(Cancel::Invoke(5))),
        second(Operation::ConnectToResource(ConnectToResource::default())),
        second(Operation::PlayAnnouncement(PlayAnnouncement::new(tone()))),
        second(Operation::PromptAndCollectUserInformation(prompt.into())),
        second(Operation::EstablishTemporaryConnection(temporary)),
    ]
}

fn later_cap(dialect: Dialect) -> Vec<Sample<Operation>> {
    let mut idp = InitialDp::new(1);
    (idp.cause, idp.gap_encountered) = (Some(cause(17)), Some(GapEncountered::Manual));
    let grant = Grant { period: seconds(60), release: false, tone: true, tariff_switch: None };
    let grant = Operation::ApplyCharging(ApplyCharging { grant: Layout::Cap(grant), party: None });
    let time = TimeUsed::NoTariffSwitch(seconds(60));
    let result = ChargingResult { party: Leg::Calling, time, call_active: false };
    let spent = Operation::ApplyChargingReport(Layout::Cap(result));
    let mut all = vec![
        (Operation::InitialDp(idp.clone().into()), "cause_indicator=17 cGEncountered=1"),
        (grant.clone(), "tone=1"),
        (
            spent.clone().with(|it| it.released_at_expiry = true),
            "callLegReleasedAtTcpExpiry_element",
        ),
    ];
    if dialect != Dialect::CapV4 {
        return all;
    }
    idp.offered = Some(offered());
    let timed = |more: &mut Additions| more.leg = Some(THIRD);
    let warned = grant.with(|more| more.warning = Some((seconds(12), Burst::default())));
    let started = |operation: Operation| operation.with(|more| more.started = true);
    let collected = EventReport::new(EventType::CollectedInfo, None, true);
    let collected = EventReport { called: Some(called("16305550116")), ..collected };
    all.extend([
        (
            Operation::InitialDp(idp.into()),
            "supportedCamelPhases=f0 offeredCamel4Functionalities=42:00:10 \
             collectInformationAllowed_element",
        ),
        (warned.with(timed), "warningPeriod=12 bursts_element inap.sendingSideID=03"),
        (spent.with(timed), "inap.receivingSideID=03"),
        (
            started(Operation::PlayAnnouncement(PlayAnnouncement::new(tone()))),
            "requestAnnouncementStartedNotification=1",
        ),
        (Operation::SpecializedResourceReport, "allAnnouncementsComplete_element"),
        (started(Operation::SpecializedResourceReport), "firstAnnouncementStarted_element"),
        (Operation::EventReportBcsm(collected), "isup.called=16305550116"),
    ]);
    all
}

fn cs2() -> Vec<Sample<Operation>> {
    let connect = Operation::Connect(Connect::new(called("16305550116")).into());
    let play = Operation::PlayAnnouncement(PlayAnnouncement::new(tone()));
    let party = Some(LegOrSegment::Leg(THIRD));
    vec![
        (connect.with(|more| more.segment = Some(2)), "callSegmentID=2"),
        (Operation::ReleaseCall(cause(16)).with(|more| more.segment = Some(2)), "callSegment=2"),
        (play.with(|more| more.leg = Some(THIRD)), "sendingSideID=03"),
        (Operation::MoveLeg(MoveLeg::new(THIRD, Some(2))), "targetCallSegment=2"),
        (Operation::DisconnectForwardConnectionWithArgument(party), "sendingSideID=03"),
    ]
}

fn units() -> Vec<Sample<Operation>> {
    let wanted = ChargingEvent::new(vec![1], MonitorMode::NotifyAndContinue, Some(Leg::Called));
    let mut happened = wanted.clone();
    happened.information = Some(vec![2]);
    vec![
        (
            Operation::RequestNotificationChargingEvent(vec![wanted]),
            "eventTypeCharging=01 monitorMode=1 sendingSideID=02",
        ),
        (
            Operation::EventNotificationCharging(happened),
            "eventTypeCharging=01 eventSpecificInformationCharging=02 receivingSideID=02",
        ),
    ]
}

fn dp_specific() -> Vec<Sample<Operation>> {
    use EventType::*;
    const CALL: &str = "serviceKey=7 isup.calling=3125550140 messageType=0";
    const DIVERTED: &str = "isup.original_called_number=3125550141 isup.redirecting=3125550143 \
        isup.redirection_reason=2";
    let mut all = Vec::new();
    for event in (1..=15).filter_map(DpReport::event_of) {
        let mut call = InitialDp::new(7);
        (call.event, call.called) = (Some(event), Some(called("16305550116")));
        (call.calling, call.category) = (calling("3125550140"), Some(10));
        let mut expected = vec![CALL];
        if matches!(
            event,
            RouteSelectFailure | OCalledPartyBusy | TBusy | ODisconnect | TDisconnect
        ) {
            call.cause = Some(cause(17));
            expected.push("cause_indicator=17");
        }
        if !matches!(
            event,
            OrigAttemptAuthorized | ODisconnect | TDisconnect | TAnswer | OMidCall | TMidCall
        ) {
            call.original_called = redirecting("3125550141");
            call.redirecting = redirecting("3125550143");
            call.redirection = RedirectionInformation::decode(&[0x13, 0x21]).ok();
            expected.push(DIVERTED);
        }
        let operation = Operation::DpSpecific(DpReport::new(call).unwrap().into());
        all.extend(expected.into_iter().map(|expected| (operation.clone(), expected)));
    }
    let mut analysed = Connect::new(called("16305550116"));
    analysed.original_called = redirecting("8005550112");
    let mut routed = analysed.clone();
    (analysed.calling, routed.route_list) = (calling("3125550144"), vec![vec![1]]);
    let mut line = SelectFacility::default();
    (line.destination, line.alerting_pattern) = (Some(called("16305550116")), Some(vec![0, 0, 4]));
    all.extend([
        (
            Operation::AnalyseInformation(analysed.into()),
            "isup.called=16305550116 isup.original_called_number=8005550112 isup.calling=3125550144",
        ),
        (Operation::SelectRoute(routed.into()), "isup.original_called_number=8005550112 Route=01"),
        (Operation::SelectFacility(line.into()), "isup.called=16305550116 alertingPattern=00:00:04"),
        (Operation::HoldCallInNetwork, "empty_element"),
    ]);
    all
}
