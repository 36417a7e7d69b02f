#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>
#include <string>
#include <string_view>
#include <vector>

/// Small files in the instruments' formats, made without the library.
namespace tellus::test {

/// An ATS file, field by field at the maker's offsets.
struct AtsBytes {
  AtsBytes(std::string_view component, const std::vector<std::int64_t>& counts, int version = 80,
           std::size_t width = 4)
      : bytes(version == 1080 ? 33760 : 1024, '\0') {
    put(0, static_cast<std::uint16_t>(bytes.size())).put(2, static_cast<std::int16_t>(version));
    put(4, static_cast<std::uint32_t>(counts.size()))
        .put(8, 8.0F)
        .put(12, 1'600'000'000U)
        .put(16, -0.5);
    put(37, '\1').text(38, component).put(46, std::int16_t{26}).put(170, std::int16_t{width == 8});
    put(96, -1'800'000).put(100, 36'000'000).put(104, 12'345);
    text(40, component[0] == 'E' ? "EFP06" : "MFS06e");
    if (component == "Ex") put(48, -20.0F).put(60, 30.0F);
    if (component == "Ey") put(52, 60.0F).put(64, -40.0F);
    for (const std::int64_t count : counts) {
      for (std::size_t i = 0; i < width; ++i) bytes += static_cast<char>(count >> (8 * i));
    }
  }

  AtsBytes& put(std::size_t offset, auto value) {
    std::memcpy(&bytes[offset], &value, sizeof value);
    return *this;
  }

  AtsBytes& text(std::size_t offset, std::string_view value) {
    value.copy(&bytes[offset], value.size());
    return *this;
  }

  AtsBytes& slice(std::uint16_t number, std::uint32_t count, std::uint32_t start) {
    const std::size_t slot = 1024 + std::size_t{32} * number;
    return put(174, static_cast<std::uint16_t>(number + 1)).put(slot, count).put(slot + 4, start);
  }

  std::string bytes;
};

/// An MFS-06 with 4 % more gain than the model.
inline const std::string coil_text =
    "Magnetometer: MFS06e#026    Date: 01/02/03\nHz V/(nT*Hz) deg\nChopper On\n"
    "+1.0000E-01 +2.0794E-01 +8.8567E+01\n+1.0000E+00 +2.0179E-01 +7.5955E+01\n"
    "+4.0000E+00 +1.4708E-01 +4.4964E+01\n\nChopper Off\n"
    "1.0E+000 1.6376E-001 1.1171E+002\n4.0E+000 1.4475E-001 5.5168E+001\n";

/// The same coil with 2 % less.
inline const std::string run_xml = R"xml(<?xml version="1.0"?>
<measurement><calibration_sensors><channel id="2"><calibration>
<calibrated_item><ci>MFS06e</ci><ci_serial_number>26</ci_serial_number></calibrated_item>
<caldata chopper="on"><c1>1</c1><c2 unit="V/(nT*Hz)">0.19015</c2><c3>75.955</c3></caldata>
<caldata chopper="on"><c1>4</c1><c2 unit="V/(nT*Hz)">0.13859</c2><c3>44.964</c3></caldata>
<caldata chopper="off"><c1>1</c1><c2 unit="V/(nT*Hz)">0.15431</c2><c3>111.71</c3></caldata>
<caldata chopper="off"><c1>4</c1><c2 unit="V/(nT*Hz)">0.1364</c2><c3>55.168</c3></caldata>
</calibration></channel></calibration_sensors></measurement>
)xml";

inline const std::string atss_json = R"({"datetime": "2020-09-13T12:26:40.25",
"latitude": -0.5, "longitude": 10, "elevation": 5, "azimuth": 12, "units": "mV",
"sensor_calibration": {"sensor": "MFS-06e", "serial": 26, "chopper": 1, "units_amplitude": "mV/nT",
"f": [0.1, 1], "a": [20.794, 201.79], "p": [88.567, 75.955]}}
)";

inline const std::string ts_comments =
    "# time series file from mp2ts\n# Latitude      :000:30:00 S\n# Longitude     :116:15:00 W\n"
    "# Ex line length (m):    80.0\n# Azimuths relative to: MAGNETIC NORTH\n"
    "# Ex azimuth;   -17\n# Ey azimuth;   73\n# Hx azimuth;   -17\n# Hy azimuth;   73\n";

inline const std::string ts_text =
    "# Ex line length (m): 80.0\n>INFO_START:\n>STATION :kap1\n>LATITUDE : -30.5\n>LONGITUDE : "
    "20.25\n"
    ">COORD_SYS :MAGNETIC NORTH\n>DECLIN : -19.5\n>NCHAN : 3\n>CHAN_1 :EX\n>AZIM_1 : 10.\n"
    ">UNITS_1 :mV/km\n>CHAN_2 :HX\n>UNITS_2 :pT\n>CHAN_3 :HY\n>AZIM_3 : 90.\n>UNITS_3 :nT\n"
    ">STARTTIME :2003-11-08 16:30:00\n>ENDTIME :2003-11-08 16:30:15\n>T_UNITS :s\n>DELTA_T : 5.\n"
    ">MIS_DATA : 1.00000003E+32\n>INFO_END :\n1.5 2000.5 3.5\n1.0E+32 5000.25 6.5\n7.5 8.5 9.5\n"
    "1.25 2.25 3.25\n";

/// @param stamp  such as "2020 10 01 23 59 59"
inline std::string lemi_row(const std::string& stamp, int bx = 23000) {
  return stamp + ' ' + std::to_string(bx) +
         ".125 228.500 41840.250 41.88 31.35 1.500 -2.500 3.500 4.500 12.98 2203.0 0030.00000 S "
         "10715.00000 W 12 2 0\r\n";
}

inline const std::string emtf_clock = ".5\n97 1 2 03 04 05\n97 1 1 00 00 00\n";
inline const std::string emtf_rows = "10 20 30\n11 44444444 31\n12 22 32\n";
inline const std::string emtf_system =
    "S01\n49.5 350.5   position\n10.\n3\n.5\n0. 0.\nHx\n0. 0.\n0.25 1\nL1\n2. 10.\n"
    "Hy\n90. 0.\n0.25 1\nH2\n1. 10. 1.5\nEx01  north\n-0.05 5. 0. 10.  km, angle, tilt, gain\n0.1 "
    "0\n";

}  // namespace tellus::test
