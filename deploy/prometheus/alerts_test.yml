# promtool test rules alerts_test.yml
# Each test has a case that must fire, and near misses that must not.
rule_files: [alerts.yml]
evaluation_interval: 30s

tests:
  - name: silent, but not once another node hears it
    interval: 1m
    input_series:
      - {series: 'navd_vehicle_silent_seconds{vehicle="gone",instance="a"}', values: 0 0 60 120}
      - {series: 'navd_vehicle_silent_seconds{vehicle="moved",instance="a"}', values: 0 0 60 120}
      - {series: 'navd_vehicle_silent_seconds{vehicle="moved",instance="b"}', values: _ _ 0 0}
    alert_rule_test:
      - {alertname: NavdVehicleSilent, eval_time: 1m}
      - alertname: NavdVehicleSilent
        eval_time: 3m
        exp_alerts:
          - exp_labels: {vehicle: gone, severity: warning}
            exp_annotations: {summary: gone has sent nothing for 2m 0s.}

  - name: coasting, but not by the stars, in a short tunnel, or when silent
    interval: 1m
    input_series:
      - {series: 'navd_source_overdue{vehicle="lost",source="gnss_position"}', values: 0 1 1 1}
      - {series: 'navd_source_overdue{vehicle="lost",source="no_sideslip"}', values: 0x3}
      - {series: 'navd_source_overdue{vehicle="lost",source="wheel_speed"}', values: 0x3}
      - {series: 'navd_source_overdue{vehicle="stars",source="gnss_position"}', values: 1x3}
      - {series: 'navd_source_overdue{vehicle="stars",source="star_altitude"}', values: 0x3}
      - {series: 'navd_source_overdue{vehicle="tunnel",source="pseudorange"}', values: 0 1 0 1}
      - {series: 'navd_source_overdue{vehicle="silent",source="pseudorange"}', values: 1x3}
      - {series: 'navd_vehicle_silent_seconds{vehicle="silent"}', values: 60+60x3}
    alert_rule_test:
      - alertname: NavdVehicleCoasting
        eval_time: 3m
        exp_alerts:
          - exp_labels: {vehicle: lost, severity: warning}
            exp_annotations: {summary: "lost is coasting: every source of its position is overdue."}

  - name: inconsistent for long, even as its level changes
    interval: 1m
    input_series:
      - {series: 'navd_health_reasons{vehicle="noisy",code="innovations_large",level="degraded"}', values: 1 1 stale}
      - {series: 'navd_health_reasons{vehicle="noisy",code="innovations_large",level="bad"}', values: _ _ 1 1}
      - {series: 'navd_health_reasons{vehicle="brief",code="innovations_large",level="bad"}', values: 1 stale _ 1}
      - {series: 'navd_health_reasons{vehicle="other",code="sensor_silent",level="degraded"}', values: 1x3}
    alert_rule_test:
      - alertname: NavdFilterInconsistent
        eval_time: 3m
        exp_alerts:
          - exp_labels: {vehicle: noisy, severity: critical}
            exp_annotations: {summary: "The innovations of noisy are too large, so its sigmas may be too small."}

  - name: heading unobservable, but not as a mere note
    interval: 1m
    input_series:
      - {series: 'navd_health_reasons{vehicle="adrift",code="heading_unobservable",level="degraded"}', values: 1x6}
      - {series: 'navd_health_reasons{vehicle="parked",code="heading_unobservable",level="good"}', values: 1x6}
    alert_rule_test:
      - {alertname: NavdHeadingUnobservable, eval_time: 4m}
      - alertname: NavdHeadingUnobservable
        eval_time: 6m
        exp_alerts:
          - exp_labels: {vehicle: adrift, severity: warning}
            exp_annotations:
              summary: The heading of adrift is uncertain and not observable. The dashboard has advice.

  - name: gimbal fault, until it is resumed
    interval: 1m
    input_series:
      - {series: 'navd_gimbal_fault{vehicle="barge",fault="stall"}', values: 1 1 stale}
    alert_rule_test:
      - alertname: NavdGimbalFault
        eval_time: 1m
        exp_alerts:
          - exp_labels: {vehicle: barge, fault: stall, severity: critical}
            exp_annotations: {summary: "The gimbal of barge has stopped (stall), and waits for an operator."}
      - {alertname: NavdGimbalFault, eval_time: 2m}

  - name: storage that is down or keeps failing, but not one failed write
    interval: 30s
    input_series:
      - {series: 'navd_storage_healthy{instance="full"}', values: 1 1 0 0 0 0}
      - {series: 'navd_storage_failed_writes_total{instance="flaky"}', values: 0+2x5}
      - {series: 'navd_storage_healthy{instance="once"}', values: 1x5}
      - {series: 'navd_storage_failed_writes_total{instance="once"}', values: 0 0 0 1 1 1}
    alert_rule_test:
      - alertname: NavdStorageFailing
        eval_time: 2m30s
        exp_alerts:
          - exp_labels: {instance: full, severity: critical}
            exp_annotations: {summary: "full can't store input, so it holds back acknowledgements."}
          - exp_labels: {instance: flaky, severity: critical}
            exp_annotations: {summary: "flaky can't store input, so it holds back acknowledgements."}

  - name: data lost before the first scrape, for an hour
    interval: 1m
    input_series:
      - {series: 'navd_sessions_lost_total{instance="damaged"}', values: 1x70}
      - {series: 'navd_sessions_lost_total{instance="sound"}', values: 0x70}
    alert_rule_test:
      - alertname: NavdStoredDataLost
        eval_time: 1m
        exp_alerts:
          - exp_labels: {instance: damaged, severity: critical}
            exp_annotations: {summary: damaged lost part of a session to damage in its store. Its log names the vehicle.}
      - {alertname: NavdStoredDataLost, eval_time: 65m}

  - name: overloaded by its queue or its threads' time, for its number of threads
    interval: 30s
    input_series:
      - {series: 'navd_threads{instance="queue"}', values: 2x10}
      - {series: 'navd_waiting_tasks{instance="queue"}', values: 100x10}
      - {series: 'navd_threads{instance="busy"}', values: 2x10}
      - {series: 'navd_batch_duration_seconds_sum{instance="busy"}', values: 0+54x10}
      - {series: 'navd_threads{instance="large"}', values: 16x10}
      - {series: 'navd_waiting_tasks{instance="large"}', values: 100x10}
      - {series: 'navd_batch_duration_seconds_sum{instance="large"}', values: 0+54x10}
    alert_rule_test:
      - alertname: NavdOverloaded
        eval_time: 5m
        exp_alerts:
          - exp_labels: {instance: queue, severity: warning}
            exp_annotations: {summary: "queue hardly keeps up with its vehicles. Give it more cores, or add a node."}
          - exp_labels: {instance: busy, severity: warning}
            exp_annotations: {summary: "busy hardly keeps up with its vehicles. Give it more cores, or add a node."}

  - name: a server with everything else wrong, beside a sound one
    interval: 1m
    input_series:
      - {series: 'up{job="navd",instance="a"}', values: 0x8}
      - {series: 'up{job="navd",instance="b"}', values: 1x8}
      - {series: 'navd_vehicles_without_series_in_trouble{instance="a"}', values: 3x8}
      - {series: 'navd_vehicles_without_series_in_trouble{instance="b"}', values: 0x8}
      - {series: 'navd_refused_calls_total{instance="a",reason="over_limit"}', values: 0+1x8}
      - {series: 'navd_refused_calls_total{instance="b",reason="denied"}', values: 0+1x8}
      - {series: 'navd_access_reload_failing{instance="a"}', values: 1x8}
      - {series: 'navd_access_reload_failing{instance="b"}', values: 0x8}
    alert_rule_test:
      - alertname: NavdDown
        eval_time: 8m
        exp_alerts:
          - exp_labels: {job: navd, instance: a, severity: critical}
            exp_annotations: {summary: a can't be scraped.}
      - alertname: NavdUnlistedVehiclesInTrouble
        eval_time: 8m
        exp_alerts:
          - exp_labels: {instance: a, severity: warning}
            exp_annotations: {summary: "Vehicles beyond --metrics-vehicles on a need attention: 3."}
      - alertname: NavdAtLimit
        eval_time: 8m
        exp_alerts:
          - exp_labels: {instance: a, reason: over_limit, severity: warning}
            exp_annotations: {summary: a keeps refusing calls at one of its limits. Its log names which.}
      - alertname: NavdAccessFilesUnusable
        eval_time: 8m
        exp_alerts:
          - exp_labels: {instance: a, severity: warning}
            exp_annotations: {summary: "a can't use its new tokens or certificate, and keeps the old ones."}
