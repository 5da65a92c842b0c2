<?xml version="1.0" encoding="UTF-8"?>
<!-- It hangs up after so many quiet milliseconds as the test writes in place of PATIENCE. -->
<scenario name="callee: answers, and accepts each re-INVITE">
  <recv request="INVITE" rrs="true">
    <action>
      <ereg regexp=".*" search_in="hdr" header="From:" assign_to="far"/>
      <ereg regexp=".*" search_in="hdr" header="To:" assign_to="near"/>
    </action>
  </recv>
  <send><![CDATA[
SIP/2.0 200 OK
[last_Via:]
[last_Record-Route:]
[last_From:]
[last_To:];tag=b[call_number]
[last_Call-ID:]
[last_CSeq:]
Contact: <sip:sipp@[local_ip]:[local_port]>
Content-Type: application/sdp
Content-Length: [len]

v=0
o=- 2 2 IN IP4 [local_ip]
s=-
c=IN IP4 [local_ip]
t=0 0
m=audio [media_port] RTP/AVP 0
  ]]></send>
  <label id="talking"/>
  <recv request="BYE" optional="true" next="dropped" timeout="PATIENCE" ontimeout="leaving"/>
  <recv request="ACK" optional="true" next="talking"/>
  <recv request="INVITE"/>
  <send next="talking"><![CDATA[
SIP/2.0 200 OK
[last_Via:]
[last_Record-Route:]
[last_From:]
[last_To:]
[last_Call-ID:]
[last_CSeq:]
Contact: <sip:sipp@[local_ip]:[local_port]>
Content-Type: application/sdp
Content-Length: [len]

v=0
o=- 2 2 IN IP4 [local_ip]
s=-
c=IN IP4 [local_ip]
t=0 0
m=audio [media_port] RTP/AVP 0
  ]]></send>
  <label id="leaving"/>
  <send retrans="100"><![CDATA[
BYE [next_url] SIP/2.0
Via: SIP/2.0/UDP [local_ip]:[local_port];branch=[branch]
[routes]
Max-Forwards: 70
From: [$near];tag=b[call_number]
To: [$far]
Call-ID: [call_id]
CSeq: 2 BYE
Content-Length: 0

  ]]></send>
  <recv response="200" next="over"/>
  <label id="dropped"/>
  <send><![CDATA[
SIP/2.0 200 OK
[last_Via:]
[last_Record-Route:]
[last_From:]
[last_To:]
[last_Call-ID:]
[last_CSeq:]
Contact: <sip:sipp@[local_ip]:[local_port]>
Content-Length: 0

  ]]></send>
  <label id="over"/>
  <nop/>
</scenario>
