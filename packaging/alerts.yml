# Prometheus alert rules for a scrape job named sip-ssp. The thresholds are starting points.
groups:
  - name: sip-ssp
    rules:
      - alert: SipSspDown
        expr: up{job="sip-ssp"} == 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} does not answer"
      - alert: SipSspStoreFailing
        expr: sip_ssp_store_up == 0
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} cannot write records; free or replace the disk"
      - alert: SipSspRecordsLost
        expr: increase(sip_ssp_records_lost_total[10m]) > 0
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} has lost call records"
      - alert: SipSspRecordsDisplaced
        expr: increase(sip_ssp_records_displaced_total[10m]) > 0
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} has removed records that were never exported; raise records.max_size"
      - alert: SipSspRedisLosesKeys
        expr: increase(sip_ssp_cluster_losses_total[10m]) > 0
        labels: { severity: warning }
        annotations:
          summary: "The Redis of {{ $labels.instance }} has lost keys; set its maxmemory-policy to noeviction"
      - alert: SipSspRedisUnusable
        expr: sip_ssp_cluster_up == 0
        for: 1m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} cannot use Redis, so no other node could take its calls over"
      - alert: SipSspNextHopSilent
        expr: sip_ssp_next_hop_up == 0
        for: 1m
        labels: { severity: warning }
        annotations:
          summary: "The next hop {{ $labels.next_hop }} does not answer OPTIONS"
      - alert: SipSspLinkDown
        expr: sip_ssp_link_up == 0
        for: 1m
        labels: { severity: warning }
        annotations:
          summary: "The SS7 link {{ $labels.link }} is not active"
      - alert: SipSspScpUnavailable
        expr: sip_ssp_scp_up == 0
        for: 30s
        labels: { severity: critical }
        annotations:
          summary: "The SCP {{ $labels.scp }} is not available"
      - alert: SipSspQueriesFailing
        expr: >
          sum without (result) (rate(sip_ssp_scp_queries_total{result=~"timeout|abort|error|reject|unreachable|congested|unusable"}[5m]))
          / sum without (result) (rate(sip_ssp_scp_queries_total[5m])) > 0.01
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: "{{ $value | humanizePercentage }} of the queries to {{ $labels.scp }} fail"
      - alert: SipSspScpSlow
        expr: histogram_quantile(0.99, rate(sip_ssp_scp_delay_seconds_bucket[5m])) > 0.5
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "One answer in a hundred from {{ $labels.scp }} takes over half a second"
      - alert: SipSspShedding
        expr: rate(sip_ssp_calls_shed_total[5m]) > 0
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} refuses calls because of its limits or overload"
      - alert: SipSspTrunkUnreachable
        expr: sip_ssp_trunk_up == 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: "The exchange of the trunk {{ $labels.trunk }} cannot be reached"
      - alert: SipSspTrunkNearlyFull
        expr: sip_ssp_circuits{state="idle"} / ignoring (state) sum without (state) (sip_ssp_circuits) < 0.1
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "Under a tenth of the circuits of {{ $labels.trunk }} are free"
      - alert: SipSspPasswordGuessing
        expr: rate(sip_ssp_wrong_passwords_total[5m]) > 1
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} gets many wrong SIP passwords"
