groups:
  # These go by vehicle and not by instance, so an alert carries on when its vehicle moves to another node. A silent
  # vehicle's other series are only the last known, so it raises nothing else.
  - name: navd-vehicles
    rules:
      - record: vehicle:navd_silent_seconds:min
        expr: min by (vehicle) (navd_vehicle_silent_seconds)

      - alert: NavdVehicleSilent
        expr: vehicle:navd_silent_seconds:min > 30
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.vehicle }} has sent nothing for {{ $value | humanizeDuration }}."

      - alert: NavdVehicleCoasting
        expr: >
          min by (vehicle) (navd_source_overdue{
            source=~"gnss_position|pseudorange|master_position|master_velocity|star_altitude|star_fix"}) == 1
          unless vehicle:navd_silent_seconds:min > 30
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.vehicle }} is coasting: every source of its position is overdue."

      - alert: NavdFilterInconsistent
        expr: >
          max by (vehicle) (navd_health_reasons{code="innovations_large"})
          unless vehicle:navd_silent_seconds:min > 30
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "The innovations of {{ $labels.vehicle }} are too large, so its sigmas may be too small."

      # At the level "good" it is only a note, as for a parked car that found its heading earlier.
      - alert: NavdHeadingUnobservable
        expr: >
          max by (vehicle) (navd_health_reasons{code="heading_unobservable", level!="good"})
          unless vehicle:navd_silent_seconds:min > 30
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "The heading of {{ $labels.vehicle }} is uncertain and not observable. The dashboard has advice."

      - alert: NavdGimbalFault
        expr: max by (vehicle, fault) (navd_gimbal_fault) unless on (vehicle) vehicle:navd_silent_seconds:min > 30
        labels: {severity: critical}
        annotations:
          summary: "The gimbal of {{ $labels.vehicle }} has stopped ({{ $labels.fault }}), and waits for an operator."

      - alert: NavdUnlistedVehiclesInTrouble
        expr: navd_vehicles_without_series_in_trouble > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "Vehicles beyond --metrics-vehicles on {{ $labels.instance }} need attention: {{ $value }}."

  - name: navd-servers
    rules:
      - alert: NavdDown
        expr: up{job="navd"} == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} can't be scraped."

      - alert: NavdStorageFailing
        expr: navd_storage_healthy == 0 or increase(navd_storage_failed_writes_total[1m]) > 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} can't store input, so it holds back acknowledgements."

      - alert: NavdStoredDataLost
        expr: navd_sessions_lost_total > 0 unless navd_sessions_lost_total == navd_sessions_lost_total offset 1h
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} lost part of a session to damage in its store. Its log names the vehicle."

      - alert: NavdOverloaded
        expr: navd_waiting_tasks / navd_threads > 20 or rate(navd_batch_duration_seconds_sum[2m]) / navd_threads > 0.8
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} hardly keeps up with its vehicles. Give it more cores, or add a node."

      - alert: NavdAtLimit
        expr: increase(navd_refused_calls_total{reason="over_limit"}[5m]) > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} keeps refusing calls at one of its limits. Its log names which."

      - alert: NavdAccessFilesUnusable
        expr: navd_access_reload_failing == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} can't use its new tokens or certificate, and keeps the old ones."
