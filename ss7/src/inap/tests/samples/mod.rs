//! Every operation, result and error, with the values that tshark must find in it.
//!
//! The unit tests and `tests/interop` share this file. An expectation is `field=value` pairs, where
//! a field is the dialect's own unless it names a protocol. `a|b` is INAP's text and then CAP's.

mod later;

use std::time::Duration;

use ss7::cause::{Cause, Location};
use ss7::inap::*;
use ss7::number::*;

pub type Sample<T> = (T, &'static str);

const NOON: DateTime = DateTime { year: 2026, month: 3, day: 14, hour: 12, minute: 5, second: 59 };

fn digits(text: &str) -> Digits {
    text.parse().unwrap()
}

pub fn called(text: &str) -> CalledNumber {
    CalledNumber::new(Nature::International, digits(text))
}

fn calling(text: &str) -> Option<CallingNumber> {
    Some(CallingNumber::new(Nature::National, digits(text)))
}

fn generic(text: &str) -> GenericNumber {
    GenericNumber { qualifier: Qualifier::AdditionalCalling, number: calling(text).unwrap() }
}

fn redirecting(text: &str) -> Option<RedirectingNumber> {
    Some(RedirectingNumber::new(Nature::National, digits(text)))
}

fn cause(value: u8) -> Cause {
    Cause::new(Location::User, value)
}

fn seconds(count: u64) -> Duration {
    Duration::from_secs(count)
}

fn tone() -> InformationToSend {
    InformationToSend::Tone(Tone { id: 7, duration: Some(seconds(3)) })
}

/// Only what the dialect has, so that each sample reads back as itself.
pub fn operations(dialect: Dialect) -> Vec<Sample<Operation>> {
    let inap = !dialect.is_cap();
    let mut all = [call(inap), events(inap), charging(inap), interaction(inap), gaps()].concat();
    if inap {
        all.extend(inap_only());
    }
    if dialect == Dialect::CapV1 {
        // These have fields from phase 2.
        all.drain(4..6);
        all.drain(..2);
    }
    all.extend(later::operations(dialect));
    all.retain(|(operation, _)| dialect.operation(operation.code()).is_some());
    all
}

fn call(inap: bool) -> Vec<Sample<Operation>> {
    let redirection = RedirectionInformation::decode(&[0x13, 0x21]).ok();
    let mut idp = InitialDp::new(0x7fff_ffff);
    idp.called = Some(called("18005550112"));
    idp.calling = calling("3125550140");
    idp.category = Some(10);
    idp.ip_ssp_capabilities = Some(vec![1]);
    idp.location_number = calling("3125550100");
    idp.original_called = redirecting("3125550141");
    idp.high_layer_compatibility = Some(vec![0x91, 0x81]);
    idp.additional_calling = Some(generic("3125550142"));
    idp.bearer = Some(Bearer::Capability(vec![0x80, 0x90, 0xa3]));
    idp.event = Some(EventType::CollectedInfo);
    (idp.redirecting, idp.redirection) = (redirecting("3125550143"), redirection);
    let mut connect = Connect::new(called("16305550116"));
    let bare = connect.clone();
    connect.alerting_pattern = Some(vec![0, 0, 4]);
    connect.original_called = redirecting("8005550112");
    // tshark 4.0 shows this field of Connect zigzag-decoded, so pycrate judges its value.
    connect.category = Some(15);
    (connect.redirecting, connect.redirection) = (redirecting("3125550143"), redirection);
    connect.generic_numbers = vec![generic("3125550142")];
    let (own_idp, own_connect);
    if inap {
        idp.gap_encountered = Some(GapEncountered::ScpOverload);
        (idp.ip_available, idp.service_interaction) = (Some(vec![1]), Some(vec![2]));
        idp.forward_call_indicators = Some([0x20, 0x01]);
        own_idp = "cGEncountered=2 iPAvailable=01 forwardCallIndicators=20:01";
        connect.alternatives = vec![called("16305550117")];
        (connect.correlation_id, connect.scf_id) = (Some(vec![0, 0x21]), Some(vec![9]));
        connect.cut_and_paste = Some(4);
        connect.forwarding_condition = Some(ForwardingCondition::NoAnswer);
        connect.route_list = vec![vec![1], vec![2, 3]];
        (connect.carrier, connect.service_interaction) = (Some(vec![1, 0x20, 0x88]), Some(vec![2]));
        (connect.calling, connect.charge_number) = (calling("3125550144"), calling("3125550145"));
        connect.display = Some("ACME SALES".into());
        connect.forward_call_indicators = Some([0x20, 0x01]);
        own_connect = "isup.called=16305550116,16305550117 isup.calling=3125550144 cutAndPaste=4 \
            forwardingCondition=1 displayInformation=ACME_SALES Route=01,02:03 scfID=09 \
            carrier=01:20:88 chargeNumber=03:13:13:52:55:10:54 forwardCallIndicators=20:01";
    } else {
        let number = |text| Some(BcdNumber::new(NumberType::International, digits(text)));
        idp.imsi = Some(digits("001010123456789"));
        let vlr_number = number("16305550101");
        idp.location =
            Some(LocationInformation { age: Some(2), vlr_number, location_number: None });
        (idp.teleservice, idp.call_reference) = (Some(0x11), Some(vec![1, 2, 3]));
        (idp.msc_address, idp.called_bcd) = (number("16305550102"), number("18005550113"));
        idp.time = Some(ZonedTime { local: NOON, offset_quarters: -24 });
        idp.forwarding_pending = true;
        own_idp = "e212.imsi=001010123456789 e164.msisdn=18005550112,16305550101,16305550102 \
            gsm_a.dtap.cld_party_bcd_num=18005550113 callReferenceNumber=01:02:03 \
            gsm_map.ms.ageOfLocationInformation=2 gsm_map.ext_Teleservice=17 \
            timeAndTimezone=02:62:30:41:21:50:95:4a";
        (connect.suppress_announcements, connect.originating_services_apply) = (true, true);
        own_connect =
            "isup.called=16305550116 oCSIApplicable_element suppressionOfAnnouncement_element";
    }
    let mut extended = InitialDp::new(3);
    extended.extensions = vec![
        Extension { id: ExtensionId::Local(77), critical: true, value: vec![4, 1, 0xaa] },
        Extension { id: ExtensionId::Global(vec![2, 999, 1]), critical: false, value: vec![5, 0] },
    ];
    let (idp, connect) = (Operation::InitialDp(idp.into()), Operation::Connect(connect.into()));
    vec![
        (
            idp.clone(),
            "serviceKey=2147483647 isup.called=18005550112 isup.calling=3125550140 eventTypeBCSM=2 \
             callingPartysCategory=10 isup.original_called_number=3125550141 \
             isup.redirecting=3125550143 isup.redirection_reason=2 bearerCap=80:90:a3",
        ),
        (idp, own_idp),
        (Operation::InitialDp(extended.into()), "serviceKey=3 criticality=1"),
        (Operation::Connect(bare.into()), "isup.called=16305550116"),
        (
            connect.clone(),
            "isup.original_called_number=8005550112 \
             isup.redirecting=3125550143 alertingPattern=00:00:04 genericNumbers=1",
        ),
        (connect, own_connect),
        (Operation::Continue, ""),
        (Operation::ReleaseCall(cause(21)), "cause_indicator=21"),
        (Operation::CollectInformation, ""),
        (Operation::ActivityTest, ""),
        (Operation::ResetTimer(seconds(90)), "timervalue=90"),
        (Operation::Cancel(Cancel::Invoke(5)), "invokeID=5"),
        (Operation::Cancel(Cancel::AllRequests), "allRequests_element"),
    ]
}

fn events(inap: bool) -> Vec<Sample<Operation>> {
    let mut unanswered =
        BcsmEvent::new(EventType::ONoAnswer, MonitorMode::Interrupted, Some(Leg::Called));
    unanswered.criteria = Some(EventCriteria::ApplicationTimer(seconds(20)));
    let abandoned = BcsmEvent::new(EventType::OAbandon, MonitorMode::NotifyAndContinue, None);
    let events = vec![unanswered, abandoned];
    let failure = |event, value| {
        let report = EventReport::new(event, Some(Leg::Called), true);
        Operation::EventReportBcsm(EventReport { cause: Some(cause(value)), ..report })
    };
    let (correlation_id, leg) = (inap.then(|| vec![0, 0x21]), (!inap).then_some(Leg::Calling));
    let types = vec![InformationType::StopTime, InformationType::ReleaseCause];
    let items = vec![
        CallInformation::AttemptElapsedTime(seconds(7)),
        CallInformation::StopTime(NOON),
        CallInformation::ConnectedElapsedTime(Duration::from_millis(61_500)),
        CallInformation::ReleaseCause(cause(16)),
    ];
    let request = CallInformationRequest { types, correlation_id: correlation_id.clone(), leg };
    let report = CallInformationReport { items, correlation_id, leg };
    vec![
        (
            Operation::RequestReportBcsmEvent(RequestReport { events, correlation_id: None }),
            "eventTypeBCSM=6,10 monitorMode=0,1 inap.sendingSideID=02 applicationTimer=20",
        ),
        (
            Operation::EventReportBcsm(EventReport::new(EventType::OAnswer, None, false)),
            "eventTypeBCSM=7 inap.messageType=1",
        ),
        (
            failure(EventType::RouteSelectFailure, 3),
            "routeSelectFailureSpecificInfo_element cause_indicator=3 receivingSideID=02 \
             inap.messageType=0",
        ),
        (failure(EventType::OCalledPartyBusy, 17), "oCalledPartyBusySpecificInfo_element"),
        (failure(EventType::ODisconnect, 16), "oDisconnectSpecificInfo_element cause_indicator=16"),
        (failure(EventType::TBusy, 17), "tBusySpecificInfo_element cause_indicator=17"),
        (failure(EventType::TDisconnect, 16), "tDisconnectSpecificInfo_element"),
        (Operation::CallInformationRequest(request), "RequestedInformationType=1,30"),
        (
            Operation::CallInformationReport(report),
            "requestedInformationType=0,1,2,30 callAttemptElapsedTimeValue=7 cause_indicator=16 \
             callConnectedElapsedTimeValue=615 callStopTimeValue=62:30:41:21:50:95|12:05:59;14/03/2026",
        ),
    ]
}

fn charging(inap: bool) -> Vec<Sample<Operation>> {
    let grant =
        Grant { period: seconds(60), release: true, tone: true, tariff_switch: Some(seconds(30)) };
    let grant = ApplyCharging { grant: Layout::Cap(grant), party: Some(Leg::Calling) };
    let report = |time, call_active| {
        let result = ChargingResult { party: Leg::Calling, time, call_active };
        Operation::ApplyChargingReport(Layout::Cap(result))
    };
    let switched = TimeUsed::TariffSwitch { since: seconds(4), interval: Some(seconds(30)) };
    let party = (!inap).then_some(Leg::Called);
    let note = FurnishChargingInformation { data: vec![0xca, 0xfe], party };
    // CAP's aOCBeforeAnswer, with e1 = 5.
    let characteristics = vec![0xa0, 5, 0xa0, 3, 0x80, 1, 5];
    let advice = SendChargingInformation { characteristics, leg: Leg::Calling };
    // tshark opens the octet strings only in CAP.
    let opened = |cap| if inap { "" } else { cap };
    vec![
        (Operation::ApplyCharging(grant.clone()), "sendingSideID=01"),
        (
            Operation::ApplyCharging(grant),
            opened("maxCallPeriodDuration=600 tariffSwitchInterval=30"),
        ),
        (
            report(TimeUsed::NoTariffSwitch(seconds(12)), false),
            opened("timeIfNoTariffSwitch=120 legActive=0 receivingSideID=01"),
        ),
        (report(switched, true), opened("timeSinceTariffSwitch=40 tariffSwitchInterval=300")),
        (
            Operation::FurnishChargingInformation(note),
            "FurnishChargingInformationArg=ca:fe|a0:09:80:02:ca:fe:a1:03:80:01:02",
        ),
        (Operation::SendChargingInformation(advice), "sendingSideID=01"),
    ]
}

fn interaction(inap: bool) -> Vec<Sample<Operation>> {
    let play = |message| {
        let inband = InformationToSend::Inband(Inband { message, ..Inband::elementary(0) });
        Operation::PlayAnnouncement(PlayAnnouncement::new(inband))
    };
    let (duration, interval) = (Some(seconds(30)), Some(seconds(2)));
    let repeated = Inband { repetitions: Some(3), duration, interval, ..Inband::elementary(9) };
    let information = InformationToSend::Inband(repeated);
    let repeated =
        PlayAnnouncement { information, disconnect_forbidden: false, report_complete: true };
    let parts = vec![
        VariablePart::Integer(12),
        VariablePart::Number(GenericDigits::new(digits("123"))),
        VariablePart::Time(12, 15),
        VariablePart::Date(1993, 9, 30),
        VariablePart::Price(24950),
    ];
    let collect = CollectedDigits {
        end_of_reply: Some(digits("#")),
        cancel: Some(digits("**")),
        start: Some(digits("1")),
        first_digit_timeout: Some(seconds(10)),
        inter_digit_timeout: Some(seconds(5)),
        error_treatment: ErrorTreatment::RepeatPrompt,
        interruptible: false,
        voice_back: true,
        ..CollectedDigits::new(4, 8)
    };
    let prompt = PromptAndCollect { collect, disconnect_forbidden: true, prompt: Some(tone()) };
    let address = Some(called("16305550199"));
    let resource = ConnectToResource { address, leg: inap.then_some(Leg::Calling) };
    let temporary = EstablishTemporaryConnection {
        address: generic("6305550198"),
        correlation_id: Some(vec![0, 0x21]),
        scf_id: Some(vec![9, 8]),
    };
    let assist = AssistRequestInstructions {
        correlation_id: vec![0, 3, 0x13, 0x21],
        ip_available: inap.then(|| vec![1]),
        ip_ssp_capabilities: Some(vec![4]),
    };
    vec![
        (Operation::ConnectToResource(ConnectToResource::default()), "none_element"),
        (Operation::ConnectToResource(resource), "isup.called=16305550199"),
        (
            Operation::PlayAnnouncement(repeated),
            "elementaryMessageID=9 numberOfRepetitions=3 inbandInfo.duration|inbandInfoDuration=30 inbandInfo.interval|interval=2 \
             disconnectFromIPForbidden=0",
        ),
        (play(MessageId::Text("Hello".into())), "messageContent=Hello"),
        (play(MessageId::Sequence(vec![1, 300])), "Integer4=1,300"),
        (
            play(MessageId::Variable(5, parts)),
            "integer=12 number=20:21:03 time=21:51 date=39:90:03|91:39:90:03 price=00:20:94:05",
        ),
        (
            Operation::PromptAndCollectUserInformation(prompt.into()),
            "minimumNbOfDigits=4 maximumNbOfDigits=8 endOfReplyDigit=0c cancelDigit=0b:0b \
             startDigit=01 firstDigitTimeOut=10 interDigitTimeOut=5 errorTreatment=2 \
             interruptableAnnInd=0 voiceBack=1 toneID=7 tone.duration|toneDuration=3",
        ),
        (Operation::SpecializedResourceReport, ""),
        (Operation::DisconnectForwardConnection, ""),
        (
            Operation::EstablishTemporaryConnection(temporary),
            "assistingSSPIPRoutingAddress=06:03:13:36:50:55:10:89 correlationID=00:21 scfID=09:08",
        ),
        (Operation::AssistRequestInstructions(assist), "iPSSPCapabilities=04"),
    ]
}

fn gap(criteria: Criteria, change: impl FnOnce(&mut CallGap)) -> Operation {
    let (duration, interval) = (Lifetime::For(seconds(60)), GapInterval::Every(seconds(2)));
    let mut gap =
        CallGap { criteria, duration, interval, control: None, information: None, cause: None };
    change(&mut gap);
    Operation::CallGap(gap.into())
}

fn gaps() -> Vec<Sample<Operation>> {
    let number = Criteria { called: calling("800555"), ..Criteria::default() };
    let key = Criteria { service_key: Some(4), ..Criteria::default() };
    let caller = Criteria { calling: calling("312"), location_number: None, ..key };
    vec![
        (
            gap(number, |gap| gap.cause = Some(cause(42))),
            "calledAddressValue=00:03:13:08:50:55 duration|gapIndicatorsDuration=60 gapInterval=2000 cause_indicator=42",
        ),
        (
            gap(key, |gap| {
                (gap.duration, gap.interval) = (Lifetime::Unlimited, GapInterval::RejectAll)
            }),
            "serviceKey=4 duration|gapIndicatorsDuration=-1 gapInterval=-1",
        ),
        (
            gap(Criteria { service_key: Some(4), ..number }, |gap| gap.information = Some(tone())),
            "calledAddressAndService_element toneID=7",
        ),
        (
            gap(caller, |gap| gap.control = Some(ControlType::ManuallyInitiated)),
            "callingAddressValue=00:83:13:13:02 controlType=1",
        ),
    ]
}

fn inap_only() -> Vec<Sample<Operation>> {
    let key = Criteria { service_key: Some(4), ..Criteria::default() };
    let voters = Criteria { called: calling("9005550100"), calling: calling("312"), ..key };
    let dialled = Some(CallingNumber::new(Nature::Unknown, digits("9005550100")));
    let filter = ActivateServiceFiltering {
        criteria: voters,
        characteristics: FilteringCharacteristics::NumberOfCalls(100),
        start: Some(NOON),
        timeout: FilteringTimeout::Duration(Lifetime::For(seconds(600))),
        billing: vec![1],
        information: Some(tone()),
        counters: Some(3),
        cause: Some(cause(31)),
    };
    let timed = ActivateServiceFiltering {
        criteria: Criteria { called: dialled, ..Criteria::default() },
        characteristics: FilteringCharacteristics::Interval(None),
        timeout: FilteringTimeout::StopTime(NOON),
        ..filter.clone()
    };
    let counted = ServiceFilteringResponse {
        counters: vec![(0, 7), (1, 900)],
        criteria: key,
        last: Some(true),
    };
    let line = Resource::Line(GenericDigits::new(digits("3125550140")));
    let (correlation_id, duration) = (Some(vec![0, 0x21]), Some(Lifetime::For(seconds(45))));
    let every =
        RequestEveryStatusChange { resource: Resource::TrunkGroup(6), correlation_id, duration };
    let (resource, status) = (Some(Resource::HuntGroup(vec![8])), Some(ResourceStatus::Idle));
    let first = RequestFirstStatusMatch { resource, status, correlation_id: None, duration };
    let condition = Some(ReportCondition::TimerExpired);
    let report =
        StatusReport { status, correlation_id: None, resource: Some(line.clone()), condition };
    let collected = EventReport::new(EventType::CollectedInfo, None, true);
    let collected = EventReport { called: Some(called("16305550116")), ..collected };
    let mut more = BcsmEvent::new(EventType::CollectedInfo, MonitorMode::Interrupted, None);
    more.criteria = Some(EventCriteria::NumberOfDigits(11));
    let items = vec![CallInformation::CalledAddress(generic("6305550116"))];
    let grant = ApplyCharging { grant: Layout::Operator(vec![1, 2, 3]), party: None };
    let display = PlayAnnouncement::new(InformationToSend::Display("Hello".into()));
    vec![
        (
            Operation::ActivateServiceFiltering(filter.into()),
            "numberOfCalls=100 duration=600 maximumNumberOfCounters=3 serviceKey=4 toneID=7 \
             startTime=62:30:41:21:50:95 calledAddressValue=00:03:13:09:50:55:10:00",
        ),
        (
            Operation::ActivateServiceFiltering(timed.into()),
            "filteringCharacteristics.interval=-1 stopTime=62:30:41:21:50:95 dialledNumber=00:09:50:55:10:00",
        ),
        (
            Operation::ServiceFilteringResponse(counted),
            "counterID=0,1 counterValue=7,900 serviceKey=4 responseCondition=1",
        ),
        (Operation::RequestCurrentStatusReport(line), "lineID=00:13:52:55:10:04"),
        (
            Operation::RequestEveryStatusChangeReport(every),
            "trunkGroupID=6 correlationID=00:21 monitorDuration=45",
        ),
        (Operation::RequestFirstStatusMatchReport(first), "huntGroup=08 resourceStatus=1"),
        (Operation::StatusReport(report), "resourceStatus=1 reportCondition=1"),
        (
            Operation::CancelStatusReportRequest(Some(Resource::FacilityGroupMember(2))),
            "facilityGroupMemberID=2",
        ),
        (Operation::EventReportBcsm(collected), "isup.called=16305550116"),
        (
            Operation::RequestReportBcsmEvent(RequestReport {
                events: vec![more],
                correlation_id: None,
            }),
            "numberOfDigits=11",
        ),
        (
            Operation::CallInformationReport(CallInformationReport { items, ..Default::default() }),
            "calledAddressValue=06:03:13:36:50:55:10:61",
        ),
        (Operation::ApplyCharging(grant), "aChBillingChargingCharacteristics=01:02:03"),
        (Operation::PlayAnnouncement(display), "displayInformation=Hello"),
        (
            gap(key, |gap| (gap.information, gap.cause) = (Some(tone()), Some(cause(42)))),
            "both_element toneID=7 cause_indicator=42",
        ),
    ]
}

/// Each with the code of its operation.
pub fn results(dialect: Dialect) -> Vec<Sample<(i32, Outcome)>> {
    let collect = opcode::PROMPT_AND_COLLECT_USER_INFORMATION;
    let pin = Outcome::Digits(GenericDigits::new(digits("1234#")));
    let mut all = vec![
        ((opcode::ACTIVITY_TEST, Outcome::Empty), ""),
        ((collect, pin), "digitsResponse=20:21:43:0c"),
    ];
    all.retain(|((code, _), _)| dialect.operation(*code).is_some());
    if dialect == Dialect::CapV4 {
        all.push((
            (opcode::INITIATE_CALL_ATTEMPT, Outcome::Offered(later::offered())),
            "supportedCamelPhases=f0 offeredCamel4Functionalities=42:00:10",
        ));
    }
    if !dialect.is_cap() {
        let status = Outcome::Status(ResourceStatus::Busy, Some(Resource::TrunkGroup(6)));
        all.push((
            (opcode::REQUEST_CURRENT_STATUS_REPORT, status),
            "resourceStatus=0 trunkGroupID=6",
        ));
        all.push(((collect, Outcome::Text("yes".into())), "iA5Response=yes"));
    }
    all
}

pub fn errors() -> Vec<Sample<OperationError>> {
    let late = CancelFailure { problem: CancelProblem::TooLate, operation: 5 };
    let mut all = vec![
        (OperationError::CancelFailed(late), "problem=1 operation=5"),
        (OperationError::RequestedInfoError(InfoProblem::NotAvailable), "PAR_requestedInfoError=2"),
        (
            OperationError::SystemFailure(FailedResource::EndUserFailure),
            "UnavailableNetworkResource=4",
        ),
        (OperationError::TaskRefused(Refusal::Congestion), "PAR_taskRefused=2"),
    ];
    all.extend((0..20).filter_map(OperationError::from_code).map(|error| (error, "")));
    all
}
