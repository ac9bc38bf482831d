"""PX4's events, which are all that a companion computer hears of its troubles.

It sends texts only on a link that has a ground station. An event carries no text, only the hash
of its name, so the names of those that matter to a multirotor are listed here.
"""

from functools import reduce

# What follows each prefix tells what is wrong.
_NAMES = {
    "check_": """
        accel_missing accel_no_data accel_not_calibrated imu_accel_inconsistent
        gyro_missing gyro_no_data gyro_not_calibrated imu_gyro_inconsistent
        mag_missing mag_no_data mag_not_calibrated mag_consistency mag_fault
        baro_missing baro_no_data distance_sensor_missing distance_sensor_invalid
        battery_low battery_critical battery_emergency battery_rem_flight_time_low
        battery_missing battery_disconnected battery_unhealthy battery_fault
        avionics_power_low avionics_power_high avionics_power_missing
        escs_offline escs_fault failure_detector_motor failure_detector_imbalanced_prop
        failure_detector_roll failure_detector_pitch
        gf_violation_custom_gf gf_violation_max_alt gf_violation_max_hor_dist
        wind_too_high high_wind_warning above_wind_limits_warning flight_time_limit
        system_safety_button system_usb_connected system_no_global_pos system_no_home_pos
        system_flight_term_active man_control_kill_engaged man_control_rtl_engaged
        rc_dl_no_dllink missing_fmu_sdcard hardfault_present cpuload_too_high
        open_drone_id_missing open_drone_id_unhealthy parachute_missing parachute_unhealthy
    """,
    "check_estimator_": """
        missing_data heading_not_stable hgt_not_stable hor_pos_not_stable hor_vel_not_stable
        vert_vel_not_stable high_accel_bias high_gyro_bias mag_interference mag_fault
        low_position_accuracy position_failure_imminent
        gnss_fusion_stopped gnss_fusion_started gnss_warning_spoofing gnss_fault
        gps_not_fusing gps_fix_too_low gps_num_sats_too_low gps_pdop_too_high gps_spoofed
        gps_hor_pos_err_too_high gps_vert_pos_err_too_high gps_jamming_critical
        gps_hor_pos_drift_too_high gps_vert_pos_drift_too_high
    """,
    "commander_": """
        rc_lost gcs_lost kill_sw_engaged disarm_denied_not_landed arm_denied_resolve_failures
        arm_denied_throttle_high arm_denied_throttle_center modeswitch_not_avail
    """,
    "vehicle_imu_": "accel_clipping gyro_clipping",
    "navigator_": "geofence_invalid_against_home",
    "": "sensor_failover sensor_failover_mag sensor_failover_baro",
}
# These only say which modes it could not enter, or repeat what the heartbeat and the others say.
_IGNORED = {
    "check_modes_": """
        manual_control mission offboard_signal cannot_takeoff home_position global_pos local_pos
        local_alt attitude angular_velocity
    """,
    "commander_failsafe_": """
        enter enter_hold enter_warn enter_generic enter_generic_hold enter_generic_warn
        enter_autopilot_disengaged enter_low_bat enter_crit_bat_warn enter_crit_low_bat_warn
    """,
}
_FNV_OFFSET, _FNV_PRIME, _ID_BITS = 0x811C9DC5, 0x01000193, 24  # FNV-1a, cut to an event's id


def event_id(name: str) -> int:
    return reduce(lambda h, byte: (h ^ byte) * _FNV_PRIME % 2**_ID_BITS, name.encode(), _FNV_OFFSET)


def _by_id(names: dict[str, str]) -> dict[int, str]:
    return {
        event_id(prefix + name): name.replace("_", " ")
        for prefix, listed in names.items()
        for name in listed.split()
    }


_WORDS: dict[int, str | None] = {**_by_id(_NAMES), **dict.fromkeys(_by_id(_IGNORED))}


def in_words(event: int) -> str | None:
    """What an event says; None for one that the operator need not hear of."""
    return _WORDS.get(event, f"event {event}, which a ground station can spell out")
