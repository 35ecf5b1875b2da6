"""Small logs in each format, with known content."""
import functools
import struct

# 2009-07-01 12:00:00 UTC, when GPS time was 15 s ahead.
UNIX_2009_S = 1246449600
GPS_2009_S = 930484815


def nmea(*bodies: str) -> str:
    return "".join(f"${body}*{functools.reduce(int.__xor__, body.encode()):02X}\r\n" for body in bodies)


def gga(time: str, place: str = "4807.0380,N,01131.0000,W", quality: int = 1, separation: str = "46.9") -> str:
    return f"GPGGA,{time},{place},{quality},08,0.9,545.4,M,{separation},M,,"


def ulog_message(kind: str, body: bytes) -> bytes:
    return struct.pack("<HB", len(body), ord(kind)) + body


def ulog_start(*formats: str, incompatible: int = 0, appended_at: int = 0) -> bytes:
    """The header, the formats, a delay of 100 ms for fixes, and a subscription to each format."""
    delay = b"float EKF2_GPS_DELAY"
    return b"".join([
        b"ULog\x01\x12\x35\x01" + bytes(8),
        ulog_message("B", struct.pack("<5Q", 0, incompatible, appended_at, 0, 0)),
        *(ulog_message("F", text.encode()) for text in formats),
        ulog_message("P", bytes([len(delay)]) + delay + struct.pack("<f", 100)),
        *(ulog_message("A", struct.pack("<BH", 0, number) + text.split(":")[0].encode())
          for number, text in enumerate(formats))])


ULOG_SYNC = ulog_message("S", bytes.fromhex("2F731320250CBB12"))
PX4_FORMATS = (
    "sensor_combined:uint64_t timestamp;pair[2] spare;float[3] gyro_rad;uint32_t gyro_integral_dt;"
    "float[3] accelerometer_m_s2;uint8_t[4] _padding0;",
    "sensor_gps:uint64_t timestamp;double latitude_deg;double longitude_deg;double altitude_msl_m;"
    "double altitude_ellipsoid_m;uint64_t time_utc_usec;float eph;float epv;int32_t timestamp_time_relative;"
    "uint8_t fix_type;",
    "pair:uint8_t first;uint8_t[1] _padding0;")


def px4_second(second: int, drift: float = 0, late_s: float = 0, fix_type: int = 3, samples: int = 1) -> bytes:
    """A fix and IMU samples, from `second` after UNIX_2009_S on. The autopilot started 50 s before that."""
    def boot_us(time_s: float) -> int:
        return round((50 + time_s) * (1 + drift) * 1e6)
    fix = struct.pack("<HQ4dQ2fiB", 1, boot_us(second + 0.1 + late_s), 47.5, -8.25, 400, 448,
                      (UNIX_2009_S + second) * 10**6, 2, 3, 0, fix_type)
    imu = (struct.pack("<HQ4x3fI3f", 0, boot_us(second + i / samples + 0.002), 0.5, 0.25, -1, 4000, 1, 2, -9.75)
           for i in range(samples))
    return ulog_message("D", fix) + b"".join(ulog_message("D", body) for body in imu) + ULOG_SYNC


POS_COLUMNS = "latitude(deg) longitude(deg) height(m) Q ns sdn(m) sde(m) sdu(m) sdne(m) sdeu(m) sdun(m) age(s) ratio"
