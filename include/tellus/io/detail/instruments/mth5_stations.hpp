#pragma once

#ifdef TELLUS_USE_HDF5
#include <algorithm>
#include <cmath>
#include <cstddef>
#include <filesystem>
#include <string>
#include <tellus/io/detail/instruments/hdf5_object.hpp>
#include <tellus/io/detail/instruments/sensors.hpp>
#include <vector>

/// The surveys, stations and runs of an MTH5 file of version 0.1.0 or 0.2.0.
namespace tellus::io::detail {

struct Mth5Station {
  std::string name;  ///< with its survey, as in survey/A01, if another survey has it too
  Hdf5Object survey;
  Hdf5Object group;

  mt::Site site(Warnings& warnings) const {
    mt::Site site{.name = name};
    set_place(site, group.number("location.latitude"), group.number("location.longitude"),
              group.number("location.elevation"), warnings);
    if (const double declination = group.number("location.declination.value");
        declination != 0 && std::abs(declination) <= 180)
      site.declination = declination;
    return site;
  }

  /// Degrees from true north; NaN if the channel has none.
  double azimuth_of(const Hdf5Object& channel) const {
    const double declination = group.number("location.declination.value");
    const bool is_magnetic = lower_case(group.text("orientation.reference_frame")) == "geomagnetic";
    return channel.number("measurement_azimuth") +
           (is_magnetic && std::abs(declination) <= 180 ? declination : 0);
  }

  std::vector<Hdf5Object> runs() const {
    std::vector<Hdf5Object> found;
    for (const std::string& member : group.names()) {
      const Hdf5Object run = group.at(member);
      if (lower_case(run.text("mth5_type")) == "run") found.push_back(run);
    }
    return found;
  }

  Settings provenance() const {
    Settings entries;
    const std::string crew = group.text("acquired_by.name");
    add_origin(entries, "ACQBY", crew.empty() ? survey.text("acquired_by.author") : crew);
    add_origin(entries, "PROJECT", survey.text("project"));
    if (survey.text("id") != "default_survey") add_origin(entries, "SURVEY", survey.text("id"));
    add_origin(entries, "COUNTRY", survey.text("country"));
    add_origin(entries, "LOC", group.text("geographic_name"));
    return entries;
  }
};

inline bool is_mth5(const Hdf5Object& root) { return upper_case(root.text("file.type")) == "MTH5"; }

inline std::vector<Mth5Station> mth5_stations(const std::filesystem::path& path) {
  constexpr std::size_t max_listed = 10'000;  // stations; each is kept open
  const Hdf5Object root(path);
  if (!is_mth5(root)) fail_in_file(path, "this HDF5 file is not MTH5");
  std::vector<Hdf5Object> surveys;
  if (const auto only = root.find("Survey")) surveys.push_back(*only);
  if (const auto several = root.find("Experiment/Surveys")) {
    for (const std::string& name : several->names()) surveys.push_back(several->at(name));
  }
  std::vector<Mth5Station> stations;
  std::vector<std::string> names;
  for (const Hdf5Object& survey : surveys) {
    const auto list = survey.find("Stations");
    for (const std::string& name : list ? list->names() : std::vector<std::string>()) {
      if (stations.size() == max_listed)
        fail_in_file(path, "a file may hold ", max_listed, " stations");
      if (const Hdf5Object group = list->at(name); group.is_group())
        stations.push_back({names.emplace_back(name), survey, group});
    }
  }
  for (Mth5Station& station : stations) {
    if (std::ranges::count(names, station.name) > 1)
      station.name = message(station.survey.name(), '/', station.name);
  }
  return stations;
}

}  // namespace tellus::io::detail
#endif
