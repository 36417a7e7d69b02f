#pragma once

#include <algorithm>
#include <array>
#include <concepts>
#include <cstddef>
#include <tellus/core/lanes.hpp>
#include <tellus/mag/survey.hpp>
#include <tuple>
#include <type_traits>
#include <vector>

namespace tellus::mag {

/// `source.field(point)` is the flux density [nT] at a point [m]; x north, y east, z down.
///
/// A model may add `contains(point)`, for `points_inside`, and for speed `kernel<T, L>()`, which
/// returns a callable that adds the field to a `Block<T>` and may be called from several threads.
template <class S>
concept Source = requires(const S& source, const Eigen::Vector3d& point) {
  { source.field(point) } -> std::convertible_to<Eigen::Vector3d>;
};

namespace detail {

template <class S>
inline constexpr bool is_source_vector = false;
template <Source S>
inline constexpr bool is_source_vector<std::vector<S>> = true;

}  // namespace detail

/// A source, or a std::vector of them, which stands for their sum.
template <class S>
concept Sources = Source<S> || detail::is_source_vector<S>;

/// The points that a kernel evaluates in one call. Coordinates stay double, so that a float kernel
/// can take its differences before it rounds.
struct PointBlock {
  static constexpr Index capacity = 128;

  /// `points`, rounded up to a multiple of every SIMD width.
  static constexpr Index whole_packs(Index points) { return (points + 15) / 16 * 16; }

  template <class T>
  using Column = std::array<T, capacity>;

  /// Up to `capacity` rows from `first`.
  PointBlock(const PointsView& points, Index first)
      : count(std::min(capacity, points.rows() - first)), padded(whole_packs(count)) {
    for (Index axis = 0; Column<double> * column : {&x, &y, &z}) {
      const double* from = points.data() + axis++ * points.outerStride() + first;
      std::fill(std::copy_n(from, count, column->begin()), column->end(), from[count - 1]);
    }
  }

  Index count;   ///< of points; the last is repeated to the end of the columns
  Index padded;  ///< `count`, rounded up to whole packs
  alignas(64) Column<double> x, y, z;
};

/// Points, and the field [nT] summed at them so far.
template <Real T>
struct Block : PointBlock {
  using PointBlock::PointBlock;
  alignas(64) Column<T> bx{}, by{}, bz{};
};

/// A callable that adds the field of the source to a Block<T>. It must not outlive the source.
template <Real T, Lanes L, Sources S>
auto kernel_of(const S& source) {
  if constexpr (requires { source.template kernel<T, L>(); }) {
    return source.template kernel<T, L>();
  } else if constexpr (Source<S>) {
    return [&source](Block<T>& block) {
      for (Index i = 0; i < block.count; ++i) {
        const Eigen::Vector3d b = source.field(Eigen::Vector3d(block.x[i], block.y[i], block.z[i]));
        block.bx[i] += static_cast<T>(b.x());
        block.by[i] += static_cast<T>(b.y());
        block.bz[i] += static_cast<T>(b.z());
      }
    };
  } else {
    std::vector<decltype(kernel_of<T, L>(source[0]))> kernels;
    kernels.reserve(source.size());
    for (const auto& part : source) kernels.push_back(kernel_of<T, L>(part));
    return [parts = std::move(kernels)](Block<T>& block) {
      for (const auto& part : parts) part(block);
    };
  }
}

namespace detail {

template <Sources S>
Eigen::Vector3d field_at(const S& source, const Eigen::Vector3d& point) {
  if constexpr (Source<S>) {
    return source.field(point);
  } else {
    Eigen::Vector3d sum(0, 0, 0);
    for (const auto& part : source) sum += field_at(part, point);
    return sum;
  }
}

template <Sources S>
bool source_contains(const S& source, const Eigen::Vector3d& point) {
  if constexpr (requires { source.contains(point); }) {
    return source.contains(point);
  } else if constexpr (Source<S>) {
    return false;
  } else {
    return std::ranges::any_of(source,
                               [&](const auto& part) { return source_contains(part, point); });
  }
}

/// Calls `task(first)` with the first row of each block.
template <class E, class Task>
void for_each_block(Index rows, const E& executor, const Task& task) {
  const auto blocks =
      static_cast<std::size_t>((rows + PointBlock::capacity - 1) / PointBlock::capacity);
  executor.for_each(blocks,
                    [&](std::size_t i) { task(static_cast<Index>(i) * PointBlock::capacity); });
}

/// Throws InvalidArgument, naming the point and the likely cause, unless the value is finite.
template <Real T>
void require_finite_at(T value, const PointsView& points, Index row) {
  if (std::isfinite(value)) return;
  throw InvalidArgument(tellus::detail::message(
      "the field has no value at point ", row + 1, " (", points(row, 0), ", ", points(row, 1), ", ",
      points(row, 2),
      "): the point is not finite, or lies on an edge of a prism or on a point source"));
}

/// The same for each point of a block that began at row `first`.
template <Real T>
void require_finite(const Block<T>& block, const PointsView& points, Index first) {
  const auto sum = [&](Index i) { return block.bx[i] + block.by[i] + block.bz[i]; };
  int finite = 0;  // counted first, in a loop that vectorises
  for (Index i = 0; i < PointBlock::capacity; ++i) finite += sum(i) * 0 == 0 ? 1 : 0;
  if (finite == PointBlock::capacity) return;
  for (Index i = 0; i < block.count; ++i) require_finite_at(sum(i), points, first + i);
}

template <class Kernel>
Eigen::Vector3d field_by_kernel(const Kernel& kernel, const Eigen::Vector3d& point) {
  const Eigen::Map<const Points> points(point.data(), 1, 3);
  Block<double> block(points, 0);
  kernel(block);
  require_finite(block, points, 0);
  return {block.bx[0], block.by[0], block.bz[0]};
}

}  // namespace detail

/// Sources of different types as one: `Sum{prism, dipole}`.
template <class... S>
struct Sum {
  static_assert(std::conjunction_v<std::bool_constant<Sources<S>>...>,
                "each part must be a Source");

  std::tuple<S...> parts;

  explicit Sum(S... sources) : parts(std::move(sources)...) {}

  Eigen::Vector3d field(const Eigen::Vector3d& point) const {
    return std::apply(
        [&](const S&... part) -> Eigen::Vector3d { return (detail::field_at(part, point) + ...); },
        parts);
  }
  bool contains(const Eigen::Vector3d& point) const {
    return std::apply(
        [&](const S&... part) { return (detail::source_contains(part, point) || ...); }, parts);
  }
  template <Real T, Lanes L>
  auto kernel() const {
    const auto join = [](const auto&... kernels) {
      return [kernels...](Block<T>& block) { (kernels(block), ...); };
    };
    return std::apply([&](const S&... part) { return join(kernel_of<T, L>(part)...); }, parts);
  }
};

}  // namespace tellus::mag
