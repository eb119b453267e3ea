#include "cvbs/picture/denoiser.hpp"

#include <numeric>

#include "cvbs/dsp/averages.hpp"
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

void Denoiser::compare(Side& side, const FloatPicture& own, int plane, int row) {
  const std::size_t width = own.planes[plane].width();
  Row& values = side.values[row % side.values.size()];
  Row& powers = side.powers[row % side.powers.size()];
  side.motion.fetch(side.picture->planes[plane], own.step(plane), row, values.span().first(width));
  values.data()[width] = 0;
  local_power(own.planes[plane].at(0, row), values.data(), powers.span().first(width));
  std::fill_n(powers.data() + width, change_reach, 0.0F);
}

float Denoiser::usual_power(Side& side, const FloatPicture& own, int plane) {
  std::vector<float> means;
  for (int row = sampled_rows; row + sampled_rows < own.planes[plane].height(); row += sampled_rows) {
    compare(side, own, plane, row);
    add_stretches(side.powers[row % side.powers.size()].span().first(own.planes[plane].width()), means);
  }
  return median(means);
}

void Denoiser::filter_plane(const FloatPicture& own, int plane) {
  const FloatPlane& source = own.planes[plane];
  // The eye forgives more in chroma, and tape has more noise there.
  const float tolerance = plane == 0 ? 2.2F : 3.0F;
  const auto memory_weight = static_cast<float>(std::min(remembered_, plane == 0 ? 3 : 5));
  // The difference of two pictures has twice the noise of one; the memory has less of its own.
  const std::array shares{(1 + 1 / std::max(memory_weight, 1.0F)) / 2, 1.0F};
  std::array weights{memory_weight, 1.0F};
  float noise_power = 2 * flat_power(source);
  for (std::size_t index = 0; index < sides_.size(); ++index) {
    Side& side = sides_[index];
    side.usual_power = side.picture != nullptr ? usual_power(side, own, plane) / shares[index] : HUGE_VALF;
    noise_power = std::min(noise_power, side.usual_power);
  }
  noise_power = std::max(noise_power, 1e-12F);
  for (std::size_t index = 0; index < sides_.size(); ++index) {
    // Where most of the luma has changed, it is a cut, and even the parts that happen to agree are left out.
    if (Side& side = sides_[index]; side.picture == nullptr || (plane == 0 && side.usual_power > 4 * noise_power)) {
      side.picture = nullptr;
      weights[index] = 0;
    }
  }

  for (int row = -1; row < source.height(); ++row) {
    const int below = std::min(row + 1, source.height() - 1);
    for (Side& side : sides_) {
      if (side.picture != nullptr) {
        compare(side, own, plane, below);
      }
    }
    const auto witness = [&](std::size_t index) {
      const Side& side = sides_[index];
      const auto of = [](const std::array<Row, 4>& rows, int number) { return rows[number % rows.size()].data(); };
      return Witness{of(side.values, row),
                     {of(side.powers, std::max(row - 1, 0)), of(side.powers, row), of(side.powers, below)},
                     weights[index],
                     1 / (tolerance * shares[index] * noise_power)};
    };
    if (row >= 0) {
      const std::span<float> memory = next_memory_.planes[plane].row(row);
      average_rows(source.at(0, row), witness(0), witness(1), result_.planes[plane].row(row), memory.data());
      std::fill_n(memory.data() + memory.size(), widest_vector, 0.0F);
    }
  }
}

const FloatPicture& Denoiser::filter(const FloatPicture& own, const FloatPicture* later) {
  if (result_.empty()) {
    result_ = memory_ = next_memory_ = own;
    for (Side& side : sides_) {
      side.values.fill(Row(own.planes[0].width()));
      side.powers = side.values;
    }
  }
  sides_[0].picture = remembered_ > 0 ? &memory_ : nullptr;
  sides_[1].picture = later;
  for (Side& side : sides_) {
    if (side.picture != nullptr) {
      side.motion.find(own.planes[0], side.picture->planes[0]);
    }
  }
  for (int plane = 0; plane < 3; ++plane) {
    filter_plane(own, plane);
  }
  remembered_ = sides_[0].picture != nullptr ? std::min(remembered_ + 1, 100) : 1;
  std::swap(memory_, next_memory_);
  return result_;
}

}  // namespace cvbs
