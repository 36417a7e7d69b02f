#pragma once

#ifdef TELLUS_USE_HDF5
#include <hdf5.h>

#include <algorithm>
#include <cmath>
#include <complex>
#include <cstddef>
#include <filesystem>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <tellus/core/eigen.hpp>
#include <tellus/io/detail/recordings/recording_parts.hpp>
#include <utility>
#include <vector>

/// As much of the HDF5 library as MTH5 needs. Failures throw FileError.
namespace tellus::io::detail {

/// Held during every call, because HDF5 may be built without thread safety. Meanwhile the library
/// prints no errors; the host's handler is restored afterwards.
class Hdf5Lock {
 public:
  Hdf5Lock() : lock_(mutex()) {
    H5Eget_auto2(H5E_DEFAULT, &handler_, &data_);
    H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
  }
  Hdf5Lock(const Hdf5Lock&) = delete;
  Hdf5Lock& operator=(const Hdf5Lock&) = delete;
  ~Hdf5Lock() { H5Eset_auto2(H5E_DEFAULT, handler_, data_); }

 private:
  static std::recursive_mutex& mutex() {
    static std::recursive_mutex one;
    return one;
  }

  std::scoped_lock<std::recursive_mutex> lock_;
  H5E_auto2_t handler_ = nullptr;
  void* data_ = nullptr;
};

/// Owns an identifier of any kind. A negative one is that of a failed call.
class Hdf5Id {
 public:
  explicit Hdf5Id(hid_t id) : id_(id) {}
  Hdf5Id(const Hdf5Id&) = delete;
  Hdf5Id& operator=(const Hdf5Id&) = delete;
  ~Hdf5Id() {
    const Hdf5Lock lock;
    if (id_ >= 0) H5Idec_ref(id_);
  }

  operator hid_t() const { return id_; }

 private:
  hid_t id_;
};

/// A group or a dataset.
class Hdf5Object {
 public:
  /// The root group.
  explicit Hdf5Object(const std::filesystem::path& file) : file_(file.string()) {
    const Hdf5Lock lock;
    const Hdf5Id opened(H5Fopen(file_.c_str(), H5F_ACC_RDONLY, H5P_DEFAULT));
    id_ = std::make_shared<Hdf5Id>(H5Oopen(opened, "/", H5P_DEFAULT));
    if (*id_ < 0)
      fail_in_file(
          file, "the HDF5 library cannot open it: it is damaged, or its writer has not closed it");
  }

  const std::string& path() const { return path_; }
  std::string name() const { return path_.substr(path_.rfind('/') + 1); }

  template <class... Parts>
  [[noreturn]] void fail(const Parts&... parts) const {
    fail_in_file(file_, path_, ": ", parts...);
  }

  /// Of the members of a group. Links to other places or files are not followed.
  std::vector<std::string> names() const {
    const Hdf5Lock lock;
    std::vector<std::string> found;
    const auto add = [](hid_t /*group*/, const char* member, const H5L_info_t* link,
                        void* list) -> herr_t {
      if (link->type == H5L_TYPE_HARD)
        static_cast<std::vector<std::string>*>(list)->emplace_back(member);
      return 0;
    };
    if (is_group() && H5Literate(*id_, H5_INDEX_NAME, H5_ITER_INC, nullptr, add, &found) < 0)
      fail_to_read();
    return found;
  }

  /// The object at a path below this one; nothing if there is none.
  std::optional<Hdf5Object> find(const std::string& path) const {
    const Hdf5Lock lock;
    const std::string member = path.substr(0, path.find('/'));
    H5L_info_t link{};
    if (H5Lget_info(*id_, member.c_str(), &link, H5P_DEFAULT) < 0 || link.type != H5L_TYPE_HARD)
      return std::nullopt;
    Hdf5Object child = *this;
    child.path_ = message(path_, '/', member);
    child.id_ = std::make_shared<Hdf5Id>(H5Oopen(*id_, member.c_str(), chunk_cache()));
    if (*child.id_ < 0) child.fail_to_read();
    return member.size() == path.size() ? child : child.find(path.substr(member.size() + 1));
  }

  Hdf5Object at(const std::string& path) const {
    const auto found = find(path);
    if (!found) fail("there is no ", path);
    return *found;
  }

  bool is_group() const {
    const Hdf5Lock lock;
    return H5Iget_type(*id_) == H5I_GROUP;
  }

  /// The items of an attribute as text, also if they are numbers; none if it is absent.
  std::vector<std::string> texts(const char* attribute) const {
    constexpr hssize_t max_items = 4096;
    const Hdf5Lock lock;
    if (H5Aexists(*id_, attribute) <= 0) return {};
    const Hdf5Id opened(H5Aopen(*id_, attribute, H5P_DEFAULT));
    const Hdf5Id type(H5Aget_type(opened));
    const hssize_t count = H5Sget_simple_extent_npoints(Hdf5Id(H5Aget_space(opened)));
    if (count < 0 || count > max_items) fail("cannot read its attribute ", attribute);
    std::vector<std::string> items(static_cast<std::size_t>(count));
    if (count > 0 && !read_items(opened, type, items))
      fail("cannot read its attribute ", attribute);
    return items;
  }

  /// Empty if the attribute is absent or says none.
  std::string text(const char* attribute) const {
    const std::vector<std::string> items = texts(attribute);
    return items.empty() || says_unknown(items[0]) ? "" : std::string(trimmed(items[0]));
  }

  /// NaN if there is none.
  double number(const char* attribute) const { return parse_number(text(attribute)).value_or(NAN); }

  /// The number of values in a dataset.
  Index size() const {
    const Hdf5Lock lock;
    return std::max<Index>(0, H5Sget_simple_extent_npoints(Hdf5Id(H5Dget_space(*id_))));
  }

  /// 0 for a dataset that was never written, or whose values lie in other files.
  double stored_bytes() const {
    const Hdf5Lock lock;
    const Hdf5Id creation(H5Dget_create_plist(*id_));
    if (H5Pget_layout(creation) == H5D_VIRTUAL || H5Pget_external_count(creation) != 0) return 0;
    return static_cast<double>(H5Dget_storage_size(*id_));
  }

  /// Whether a dataset has whole numbers.
  bool has_integers() const {
    const Hdf5Lock lock;
    return H5Tget_class(Hdf5Id(H5Dget_type(*id_))) == H5T_INTEGER;
  }

  /// All values of a small dataset, or one member of each if they are compound.
  std::vector<double> values(const char* member = nullptr) const {
    constexpr Index max_values = 1'000'000;
    const Hdf5Lock lock;
    if (size() > max_values || (size() > 0 && stored_bytes() == 0))
      fail("it claims ", size(), " values, which are too many or not stored");
    std::vector<double> all(static_cast<std::size_t>(size()));
    if (all.empty()) return all;
    if (member != nullptr && !has_member(member)) fail("it has no column ", member);
    const Hdf5Id type(member == nullptr ? H5Tcopy(H5T_NATIVE_DOUBLE)
                                        : H5Tcreate(H5T_COMPOUND, sizeof(double)));
    if (member != nullptr) H5Tinsert(type, member, 0, H5T_NATIVE_DOUBLE);
    if (H5Dread(*id_, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, all.data()) < 0) fail_to_read();
    return all;
  }

  std::vector<std::complex<double>> complex_values() const {
    const bool is_short = has_member("r");
    const bool is_complex = is_short || has_member("real");
    const std::vector<double> real = values(is_short ? "r" : is_complex ? "real" : nullptr);
    std::vector<std::complex<double>> all(real.begin(), real.end());
    if (!is_complex) return all;
    for (std::size_t i = 0; const double imag : values(is_short ? "i" : "imag"))
      all[i++].imag(imag);
    return all;
  }

  /// A part of a dataset of one dimension.
  void read(Index first, Index count, double* to) const {
    const Hdf5Lock lock;
    const auto start = static_cast<hsize_t>(first);
    const auto length = static_cast<hsize_t>(count);
    const Hdf5Id stored(H5Dget_space(*id_));
    if (H5Sget_simple_extent_ndims(stored) != 1) fail("a channel must have one dimension");
    if (H5Sselect_hyperslab(stored, H5S_SELECT_SET, &start, nullptr, &length, nullptr) < 0 ||
        H5Dread(*id_, H5T_NATIVE_DOUBLE, Hdf5Id(H5Screate_simple(1, &length, nullptr)), stored,
                H5P_DEFAULT, to) < 0)
      fail("cannot read from sample ", first,
           " on: the file is damaged, or this HDF5 library lacks its compression filter");
  }

 private:
  /// A compressed chunk that does not fit the cache is unpacked again for each block.
  static Hdf5Id chunk_cache() {
    constexpr std::size_t bytes = std::size_t{64} << 20U;
    constexpr std::size_t slots = 1;  // samples are read once and in order, so one chunk is enough
    const hid_t access = H5Pcreate(H5P_DATASET_ACCESS);
    H5Pset_chunk_cache(access, slots, bytes, 1);
    return Hdf5Id(access);
  }

  [[noreturn]] void fail_to_read() const {
    unsigned major = 0;
    unsigned minor = 0;
    unsigned release = 0;
    H5get_libversion(&major, &minor, &release);
    if (major >= 2) fail("it is damaged");
    fail("HDF5 ", major, '.', minor, '.', release,
         " cannot read it. If mth5 0.6.5 or later wrote the file, it needs HDF5 2: "
         "build Tellus with that, or convert the file with the script mth5_for_old_hdf5.py in "
         "Tellus's examples");
  }

  bool has_member(const char* member) const {
    const Hdf5Lock lock;
    return H5Tget_member_index(Hdf5Id(H5Dget_type(*id_)), member) >= 0;
  }

  static bool read_items(hid_t attribute, hid_t type, std::vector<std::string>& items) {
    if (H5Tget_class(type) != H5T_STRING) {
      std::vector<double> numbers(items.size());
      if (H5Aread(attribute, H5T_NATIVE_DOUBLE, numbers.data()) < 0) return false;
      std::ranges::transform(numbers, items.begin(), format_number);
    } else if (H5Tis_variable_str(type) > 0) {
      std::vector<char*> texts(items.size());
      if (H5Aread(attribute, type, static_cast<void*>(texts.data())) < 0) return false;
      for (std::size_t i = 0; i < items.size(); ++i) {
        if (texts[i] != nullptr) items[i] = texts[i];
        H5free_memory(texts[i]);
      }
    } else {
      constexpr std::size_t max_bytes = std::size_t{1} << 24U;
      const std::size_t width = H5Tget_size(type);
      if (width > max_bytes / items.size()) return false;
      std::string all(width * items.size(), '\0');
      if (H5Aread(attribute, type, all.data()) < 0) return false;
      for (std::size_t i = 0; i < items.size(); ++i) {
        items[i] = all.substr(i * width, width);
        items[i].resize(std::min(width, items[i].find('\0')));
      }
    }
    return true;
  }

  std::string file_;
  std::string path_;
  std::shared_ptr<const Hdf5Id> id_;
};

}  // namespace tellus::io::detail
#endif
