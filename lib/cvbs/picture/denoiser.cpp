#include "cvbs/picture/denoiser.hpp"

#include <numeric>

#include "cvbs/dsp/averages.hpp"
#include "cvbs/dsp/parallel.hpp"
#include "cvbs/picture/denoise_kernels.hpp"

namespace cvbs {
namespace {

constexpr int sampled_rows = 13;  // One in so many is used to measure noise.

/// Adds the mean of each stretch of a row, but for its ends, where there is blanking.
void add_stretches(std::span<const float> powers, std::vector<float>& means) {
  const std::size_t stretch = powers.size() / 15;
  for (std::size_t first = stretch / 2; first + stretch * 3 / 2 <= powers.size(); first += stretch) {
    means.push_back(std::reduce(&powers[first], &powers[first + stretch]) / static_cast<float>(stretch));
  }
}

/// The power of the difference between rows of one field, where the picture is flattest. Noise can be no more. The rows
/// are three lines apart, because a deck mixes the chroma of nearer ones.
float flat_power(const FloatPlane& plane) {
  Row powers(plane.width());
  std::vector<float> means;
  for (int row = sampled_rows; row + sampled_rows < plane.height(); row += sampled_rows) {
    local_power(plane.at(0, row), plane.at(0, row + 6), powers.span());
    add_stretches(powers.span(), means);
  }
  return quantile<float>(means, 0.2);
}

}  // namespace

void Denoiser::compare(const Side& side, const FloatPicture& own, int plane, int row, SideRows& rows) {
  const std::size_t width = own.planes[plane].width();
  Row& values = rows.values[row % rows.values.size()];
  Row& powers = rows.powers[row % rows.powers.size()];
  side.motion.fetch(side.picture->planes[plane], own.step(plane), row, values.span().first(width));
  values.data()[width] = 0;
  local_power(own.planes[plane].at(0, row), values.data(), powers.span().first(width));
  std::fill_n(powers.data() + width, change_reach, 0.0F);
}

float Denoiser::usual_power(const Side& side, const FloatPicture& own, int plane) {
  SideRows& rows = scratch_.front().front();
  std::vector<float> means;
  for (int row = sampled_rows; row + sampled_rows < own.planes[plane].height(); row += sampled_rows) {
    compare(side, own, plane, row, rows);
    add_stretches(rows.powers[row % rows.powers.size()].span().first(own.planes[plane].width()), means);
  }
  return median(means);
}

std::array<Denoiser::Trust, 2> Denoiser::weigh_sides(const FloatPicture& own, int plane) {
  // The eye forgives more in chroma, and tape has more noise there.
  const float tolerance = plane == 0 ? 2.2F : 3.0F;
  const auto memory_weight = static_cast<float>(std::min(remembered_, plane == 0 ? 3 : 5));
  // The difference of two pictures has twice the noise of one; the memory has less of its own.
  const std::array shares{(1 + 1 / std::max(memory_weight, 1.0F)) / 2, 1.0F};
  std::array<float, 2> usual{};
  for (std::size_t index = 0; index < sides_.size(); ++index) {
    usual[index] =
        sides_[index].picture != nullptr ? usual_power(sides_[index], own, plane) / shares[index] : HUGE_VALF;
  }
  const float noise_power = std::max(std::min({2 * flat_power(own.planes[plane]), usual[0], usual[1]}), 1e-12F);
  std::array<Trust, 2> trusts{{{memory_weight}, {1}}};
  for (std::size_t index = 0; index < sides_.size(); ++index) {
    trusts[index].per_power = 1 / (tolerance * shares[index] * noise_power);
    // Where most of the luma has changed, it is a cut, and even the parts that happen to agree are left out.
    if (Side& side = sides_[index]; side.picture == nullptr || (plane == 0 && usual[index] > 4 * noise_power)) {
      side.picture = nullptr;
      trusts[index].weight = 0;
    }
  }
  return trusts;
}

void Denoiser::filter_rows(const FloatPicture& own, int plane, const std::array<Trust, 2>& trusts, int thread) {
  const FloatPlane& source = own.planes[plane];
  const Share share(source.height(), thread, static_cast<int>(scratch_.size()));
  Scratch& scratch = scratch_[thread];
  for (int row = std::max(share.first - 2, -1); row < share.end; ++row) {
    const int below = std::min(row + 1, source.height() - 1);
    for (std::size_t index = 0; index < sides_.size(); ++index) {
      if (sides_[index].picture != nullptr) {
        compare(sides_[index], own, plane, below, scratch[index]);
      }
    }
    const auto witness = [&](std::size_t index) {
      const auto& [values, powers] = scratch[index];
      const auto of = [](const std::array<Row, 4>& rows, int number) { return rows[number % rows.size()].data(); };
      return DenoiseWitness{of(values, row),
                            {of(powers, std::max(row - 1, 0)), of(powers, row), of(powers, below)},
                            trusts[index].weight,
                            trusts[index].per_power};
    };
    if (row >= share.first) {
      const std::span<float> memory = next_memory_.planes[plane].row(row);
      average_rows(source.at(0, row), witness(0), witness(1), result_.planes[plane].row(row), memory.data());
      std::fill_n(memory.data() + memory.size(), widest_vector, 0.0F);
    }
  }
}

const FloatPicture& Denoiser::filter(const FloatPicture& own, const FloatPicture* later) {
  if (result_.empty()) {
    result_ = memory_ = next_memory_ = own;
    SideRows rows;
    rows.values.fill(Row(own.planes[0].width()));
    rows.powers = rows.values;
    std::ranges::fill(scratch_, Scratch{rows, rows});
  }
  sides_[0].picture = remembered_ > 0 ? &memory_ : nullptr;
  sides_[1].picture = later;
  const auto threads = static_cast<int>(scratch_.size());
  const int searchers = std::min(threads, 2);
  in_parallel(searchers, [&](int thread) {
    const Share share(2, thread, searchers);
    for (Side& side : std::span(sides_).subspan(share.first, share.end - share.first)) {
      if (side.picture != nullptr) {
        side.motion.find(own.planes[0], side.picture->planes[0]);
      }
    }
  });
  const std::array trusts{weigh_sides(own, 0), weigh_sides(own, 1), weigh_sides(own, 2)};
  in_parallel(threads, [&](int thread) {
    for (int plane = 0; plane < 3; ++plane) {
      filter_rows(own, plane, trusts[plane], thread);
    }
  });
  remembered_ = sides_[0].picture != nullptr ? std::min(remembered_ + 1, 100) : 1;
  std::swap(memory_, next_memory_);
  return result_;
}

}  // namespace cvbs
