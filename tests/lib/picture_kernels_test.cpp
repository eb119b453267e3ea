// The colour decoder's SIMD kernels against plain loops.
#include "cvbs/colour/comb_kernels.hpp"
#include "cvbs/colour/demodulator.hpp"
#include "cvbs/colour/motion_kernels.hpp"
#include "cvbs/frame/outlier_kernel.hpp"
#include "cvbs/generate/harmonic_kernel.hpp"
#include "cvbs/picture/denoise_kernels.hpp"
#include "cvbs/stack/cell_kernel.hpp"
#include "kernel_fixture.hpp"

namespace cvbs::test {
namespace {

TEST_P(Kernel, ThirdHarmonic) {
  std::copy_n(c_, count, out_.data());
  add_third_harmonic(a_, b_, 0.3F, out_.span());
  EXPECT_TRUE(matches(
      out_, [&](int i) { return c_[i] + 0.3 * std::hypot(a_[i], b_[i]) * std::sin(3 * std::atan2(a_[i], b_[i])); }));
}

TEST_P(Kernel, DemodulatorFindsUAndV) {
  Row chroma(std::size_t{6} * count);
  for (int i = 0; i < static_cast<int>(chroma.size()); ++i) {
    chroma.data()[i] = static_cast<float>(0.3 * std::sin(radians_at(i)) - 0.0004 * i * std::cos(radians_at(i)));
  }
  for (const double step : {35.0 / 33, 70.0 / 33, 2.63, 5.25}) {
    Demodulator(step, count).demodulate(chroma.span(), 23.4, {carrier, 2, -1}, out_, other_);
    EXPECT_TRUE(matches(
        out_, [](int) { return 0.6; }, 2e-3))
        << step;
    EXPECT_TRUE(matches(
        other_, [&](int i) { return 0.0004 * (23.4 + step * i); }, 2e-3))
        << step;
  }
}

TEST_P(Kernel, CellPowers) {
  std::vector<float> powers(count / samples_in_cell);
  cell_powers(a_, b_, powers);
  for (int cell = 0; cell < std::ssize(powers); ++cell) {
    double sum = 0;
    for (int i = cell * samples_in_cell; i < (cell + 1) * samples_in_cell; ++i) {
      sum += square(a_[i] - b_[i]);
    }
    EXPECT_NEAR(powers[cell], sum / samples_in_cell, 1e-5);
  }
}

TEST_P(Kernel, SplitBands) {
  Row low(count);
  split_bands(a_, count, 0, {low.data(), out_.data(), other_.data()});
  EXPECT_TRUE(matches(low, [&](int i) { return a_[i] - out_.data()[i]; }));

  // Each band is a fixed filter, whose taps an impulse shows.
  Row impulse(count);
  impulse.data()[band_split_reach] = 1;
  std::array taps{Row(count), Row(count)};
  split_bands(impulse.data(), count, 0, {low.data(), taps[0].data(), taps[1].data()});
  for (const int band : {0, 1}) {
    const auto gain = [&](const std::function<double(int)>& signal) {
      double sum = 0;
      for (int tap = -band_split_reach; tap <= band_split_reach; ++tap) {
        sum += taps.at(band).data()[band_split_reach + tap] * signal(-tap);
      }
      return sum;
    };
    EXPECT_TRUE(matches(band == 0 ? out_ : other_, [&](int i) { return gain([&](int at) { return a_[i + at]; }); }));
    EXPECT_NEAR(gain([](int) { return 1; }), 0, 1e-3);
    EXPECT_NEAR(gain([](int at) { return std::cos(radians_per_cycle * at / 4); }), 1, 1e-3);
  }
}

TEST_P(Kernel, RotateChroma) {
  const auto plain = [&](int i) {
    const double quadrature = (9.0 * (a_[i + 1] - a_[i - 1]) + a_[i + 3] - a_[i - 3]) / 16;
    return 0.5 * (a_[i] * std::cos(radians_at(i)) + quadrature * std::sin(radians_at(i)));
  };
  rotate_chroma(a_, carrier, 0.5F, nullptr, out_.span());
  EXPECT_TRUE(matches(out_, plain, 1e-4));
  rotate_chroma(a_, carrier, 0.5F, b_, out_.span());
  EXPECT_TRUE(matches(
      out_, [&](int i) { return b_[i] + plain(i); }, 1e-4));
}

TEST_P(Kernel, OpposeBands) {
  const auto opposed = [&](const float* band) {
    return [&, band](int i) {
      const double quadrature = (9.0 * (band[i + 1] - band[i - 1]) + band[i + 3] - band[i - 3]) / 16;
      return -(band[i] * std::cos(radians_at(i)) + quadrature * std::sin(radians_at(i)));
    };
  };
  oppose_bands(a_, b_, carrier, out_.span(), other_.data());
  EXPECT_TRUE(matches(out_, opposed(a_), 2e-4));
  EXPECT_TRUE(matches(other_, opposed(b_), 2e-4));
}

TEST_P(Kernel, OpposeChroma) {
  const auto difference = [&](int i) { return a_[i] - b_[i]; };
  oppose_chroma(a_, b_, {0.7F, -0.01F}, out_.span());
  EXPECT_TRUE(matches(out_, [&](int i) {
    return b_[i] + (0.7 - 0.01 * i) *
                       (9 * (difference(i + 1) - difference(i - 1)) + difference(i + 3) - difference(i - 3)) / 16;
  }));
  Row mutual(count);
  oppose_chroma(b_, a_, {-0.7F, 0.01F}, other_.span(), mutual.data());
  EXPECT_TRUE(matches(mutual, [&](int i) { return out_.data()[i]; }));
}

TEST_P(Kernel, Modulate) {
  modulate(a_, b_, c_, carrier, out_.span());
  EXPECT_TRUE(matches(
      out_, [&](int i) { return a_[i] + b_[i] * std::sin(radians_at(i)) + c_[i] * std::cos(radians_at(i)); }, 1e-4));
}

TEST_P(Kernel, TurnToUv) {
  Row pairs(std::size_t{2} * count);
  put_channel(b_row_.span(), 2, 0, pairs.span());
  put_channel(c_row_.span(), 2, 1, pairs.span());
  turn_to_uv(pairs.data(), carrier, 2, -0.5F, out_.span(), other_.data());
  EXPECT_TRUE(matches(
      out_, [&](int i) { return 2 * (b_[i] * std::sin(radians_at(i)) + c_[i] * std::cos(radians_at(i))); }, 1e-4));
  EXPECT_TRUE(matches(
      other_, [&](int i) { return -0.5 * (b_[i] * std::cos(radians_at(i)) - c_[i] * std::sin(radians_at(i))); }, 1e-4));
}

TEST_P(Kernel, CycleDistances) {
  for (const float sign : {1.0F, -1.0F}) {
    cycle_distances(a_, sign, a_ + 101, out_.span());
    const auto distance = [&](int i) { return std::abs(a_[i] - sign * a_[i + 101]); };
    EXPECT_TRUE(matches(out_, [&](int cycle) {
      return distance(4 * cycle) + distance(4 * cycle + 1) + distance(4 * cycle + 2) + distance(4 * cycle + 3);
    }));
  }
}

double plain_blend(const CombLines& lines, const CombEvidence& evidence, int i) {
  const CombFactors& k = lines.factors;
  const auto envelope = [&](const float* row) -> double {
    return row[i / 4] + k.spread * (row[i / 4 - 1] + row[i / 4 + 1]);
  };
  const double left_above = envelope(evidence.left_above);
  const double left_below = envelope(evidence.left_below);
  const double steps = envelope(evidence.step_above) + envelope(evidence.step_below);
  const double detail = k.alone_detail * envelope(evidence.detail);
  const double leak = lines.luma_leak * detail;
  const double narrowing =
      leak + std::max(0.0, envelope(evidence.detail) - std::min(left_above, left_below) - 2 * steps);
  double sum = 0;
  double total = 0;
  const auto add = [&](double candidate, double error) {
    sum += candidate / std::pow(error + k.floor, 2);
    total += 1 / std::pow(error + k.floor, 2);
  };
  add((lines.own.narrow[i] - lines.above.narrow[i]) / 2, left_above + envelope(evidence.step_above) + narrowing);
  add((lines.own.narrow[i] - lines.below.narrow[i]) / 2, left_below + envelope(evidence.step_below) + narrowing);
  add(lines.own.narrow[i], detail + k.alone_left * std::min(left_above, left_below));
  add(lines.own.wide[i] / 2 - (lines.above.wide[i] + lines.below.wide[i]) / 4,
      2 * leak + k.wide_steps * steps + k.wide_imbalance * std::abs(left_above - left_below));
  if (lines.swung != nullptr) {
    add(lines.swung[i], narrowing + k.swung_steps * steps + k.swung_left * (left_above + left_below));
    add(lines.smooth[i], k.smooth_floor + k.smooth_steps * steps + k.smooth_edge * envelope(evidence.edge));
  }
  return sum / total;
}

TEST_P(Kernel, CoarseLumaAndBlockDifference) {
  coarse_luma(a_, out_.span());
  EXPECT_TRUE(matches(out_, [&](int i) {
    return (4 * a_[i] + 3 * (a_[i - 1] + a_[i + 1]) + 2 * (a_[i - 2] + a_[i + 2]) + a_[i - 3] + a_[i + 3]) / 16;
  }));
  double sum = 0;
  for (int i = 0; i < 3 * 32; ++i) {
    sum += std::abs(a_[i / 32 * 40 + i % 32] - b_[i / 32 * 40 + i % 32]);
  }
  EXPECT_NEAR(block_difference(a_, b_, 40, 3), sum, 1e-4);
}

TEST_P(Kernel, BlockDifferencesOfBytes) {
  std::vector<std::uint8_t> bytes(400);
  std::ranges::generate(bytes, [&] { return static_cast<std::uint8_t>(random_()); });
  std::array<int, 5> sums{};
  block_differences(bytes.data(), &bytes[200], 40, 3, sums);
  for (int shift = 0; shift < 5; ++shift) {
    int sum = 0;
    for (int i = 0; i < 3 * 32; ++i) {
      sum += std::abs(bytes[i / 32 * 40 + i % 32] - bytes[200 + shift + i / 32 * 40 + i % 32]);
    }
    EXPECT_EQ(sums.at(shift), sum);
  }
  const std::vector<std::uint8_t> white(400, 255);
  std::ranges::fill(bytes, 0);
  for (const std::size_t shifts : {1, 5}) {
    block_differences(bytes.data(), white.data(), 40, most_compared_rows, std::span(sums).first(shifts));
    EXPECT_EQ(std::count(sums.begin(), sums.begin() + shifts, 255 * 32 * most_compared_rows), shifts);
  }
}

TEST_P(Kernel, PartFrameDifference) {
  const auto x = [&](int i) { return a_[i] - b_[i]; };
  const auto coarse = [&](int i) {
    return (4 * x(i) + 3 * (x(i - 1) + x(i + 1)) + 2 * (x(i - 2) + x(i + 2)) + x(i - 3) + x(i + 3)) / 16;
  };
  const auto rest = [&](int i) { return x(i) - coarse(i); };
  for (const int length : {21, longest_frame_difference}) {
    Row chroma(length);
    Row mismatch(length);
    part_frame_difference(a_, b_, {0.7F, -0.01F}, 1.5F, chroma.span(), mismatch.data());
    EXPECT_TRUE(matches(mismatch, [&](int i) { return 1.5 * coarse(i); }));
    EXPECT_TRUE(matches(chroma, [&](int i) {
      return (rest(i) - (0.7 - 0.01 * i) * (9 * (rest(i + 1) - rest(i - 1)) + rest(i + 3) - rest(i - 3)) / 16) / 2;
    }));
  }
}

TEST_P(Kernel, PassChromaBand) {
  pass_chroma_band(b_, a_, out_.span());
  EXPECT_TRUE(matches(out_, [&](int i) {
    double sum = 0;
    for (int tap = -chroma_band_reach; tap <= chroma_band_reach; tap += 2) {
      sum += b_[chroma_band_reach + std::abs(tap)] * a_[i + tap];
    }
    return sum;
  }));
  core_chroma_band(b_, a_, 0.4F, other_.span());
  EXPECT_TRUE(matches(other_, [&](int i) { return a_[i] - std::clamp(out_.data()[i], -0.4F, 0.4F); }));
}

TEST_P(Kernel, BlendFrames) {
  blend_frames(a_, a_ + 7, {{{b_, b_ + 7}, {c_, c_ + 7}}}, out_.span());
  const auto plain = [&](int i) {
    const auto size = [i](const float* row) {
      return std::abs(row[i - 4]) + std::abs(row[i - 1]) + std::abs(row[i + 1]) + std::abs(row[i + 4]);
    };
    const auto distance = [i](const float* x, const float* y) {
      return std::abs(x[i] - y[i]) + std::abs(x[i + 1] - y[i + 1]);
    };
    const float apart = distance(b_, c_);
    const double b = std::pow(size(b_ + 7) + std::min(apart, distance(b_, a_)) + 1e-3, -2);
    const double c = std::pow(size(c_ + 7) + std::min(apart, distance(c_, a_)) + 1e-3, -2);
    const double a =
        std::pow(size(a_ + 7) + std::max(0.0F, std::min(distance(b_, a_), distance(c_, a_)) - 2 * apart) + 2e-4, -2);
    return (a * a_[i] + b * b_[i] + c * c_[i]) / (a + b + c);
  };
  EXPECT_TRUE(matches(out_, plain, 2e-3));
}

TEST_P(Kernel, FindOutliers) {
  const auto plain = [&](int i) {
    const auto [low, high] = std::minmax({b_[i], (b_[i + 1] + b_[i + 2]) / 2, b_[i + 3]});
    return std::min(std::abs(a_[i] - std::clamp(a_[i], low, high)), std::abs(a_[i] - c_[i]));
  };
  find_outliers(a_, {b_, b_ + 1, b_ + 2, b_ + 3}, c_, out_.span());
  EXPECT_TRUE(matches(out_, plain));
  const auto whole = out_.span().first(192);
  const float greatest = find_outliers(a_, {b_, b_ + 1, b_ + 2, b_ + 3}, c_, whole);
  EXPECT_EQ(greatest, std::ranges::max(whole));
}

TEST_P(Kernel, ShiftCubicAndLocalPower) {
  for (int i = -2; i < count + 18; ++i) {
    other_.data()[i] = static_cast<float>(square(i / 100.0));
  }
  shift_cubic(other_.data(), 0.3F, out_.span());
  EXPECT_TRUE(matches(out_, [](int i) { return square((i + 0.3) / 100); }));
  shift_cubic(a_, 0.5F, out_.span());
  EXPECT_TRUE(matches(out_, [&](int i) { return (9 * (a_[i] + a_[i + 1]) - a_[i - 1] - a_[i + 2]) / 16; }));
  local_power(a_, b_, out_.span());
  EXPECT_TRUE(matches(out_, [&](int i) {
    return (square(a_[i - 1] - b_[i - 1]) + square(a_[i] - b_[i]) + square(a_[i + 1] - b_[i + 1])) / 3;
  }));
}

TEST_P(Kernel, AverageRows) {
  const Row powers = random_row(3 * count, 0);
  const float* p = powers.data();
  const DenoiseWitness earlier{b_, {p, p + 50, p + 100}, 3, 2.2F};
  const DenoiseWitness later{c_, {p + 200, p + 250, p + 300}, 1, 3.7F};
  const auto weight = [](const DenoiseWitness& witness, int i) {
    double mean = 0;
    for (int term = 0; term < 15; ++term) {
      mean += witness.powers[term / 5][i + term % 5 * 3 - 6] / 15;
    }
    return witness.weight * std::clamp(2 - witness.per_power * std::max(mean, witness.powers[1][i] / 4.0), 0.0, 1.0);
  };
  average_rows(a_, earlier, later, out_.span(), other_.data());
  EXPECT_TRUE(matches(other_, [&](int i) { return (a_[i] + weight(earlier, i) * b_[i]) / (1 + weight(earlier, i)); }));
  EXPECT_TRUE(matches(out_, [&](int i) {
    return (a_[i] + weight(earlier, i) * b_[i] + weight(later, i) * c_[i]) /
           (1 + weight(earlier, i) + weight(later, i));
  }));
}

TEST_P(Kernel, SmoothChroma) {
  smooth_chroma({{a_, a_, a_}, {b_, b_, b_}, {c_, c_, c_}, a_ + 9}, out_.span(), other_.data());
  EXPECT_TRUE(matches(out_, [&](int i) { return a_[i] / 4 - (b_[i] + c_[i]) / 8 + a_[i + 9] / 2; }));
  const float* mean = out_.data();
  EXPECT_TRUE(matches(
      other_, [&](int i) { return (3 * mean[i] + 2 * (mean[i - 4] + mean[i + 4]) + mean[i - 8] + mean[i + 8]) / 9; }));
}

TEST_P(Kernel, BlendCombs) {
  std::vector rows{random_row(count, 0), random_row(count, 0), random_row(count, 0), random_row(count, 0),
                   random_row(count, 0)};
  const CombEvidence evidence{rows[0].data(), rows[1].data(), rows[2].data(),
                              rows[3].data(), rows[4].data(), rows[1].data() + 1};
  for (const float* swung : {static_cast<const float*>(nullptr), a_ + 9}) {
    const CombLines lines{{a_, a_ + 1, a_ + 2},
                          {b_, b_ + 1, b_ + 2},
                          {c_, c_ + 1, c_ + 2},
                          swung,
                          0.1F,
                          swung != nullptr ? pal_factors : ntsc_factors,
                          b_ + 9};
    blend_combs(lines, evidence, out_.span(), other_.data());
    EXPECT_TRUE(matches(
        out_, [&](int i) { return plain_blend(lines, evidence, i); }, 2e-3));
    EXPECT_TRUE(matches(other_, [&](int i) { return a_[i] + a_[i + 1] - out_.data()[i]; }));
  }

  Row opposite(count);
  scale(b_, -1, 0, opposite.span());
  const BandView neighbour{a_, opposite.data(), opposite.data()};
  blend_combs({{a_, b_, b_}, neighbour, neighbour, b_, 0, pal_factors, b_}, evidence, out_.span(), other_.data());
  EXPECT_TRUE(matches(
      out_, [&](int i) { return b_[i]; }, 2e-3));

  for (const int sound : {0, 2}) {
    rows[sound] = Row(count);
  }
  std::ranges::fill(rows[3].widened(2), 1.0F);  // The line below is another picture.
  blend_combs({{a_, b_, b_}, {a_, c_, c_}, neighbour},
              {rows[0].data(), rows[1].data(), rows[2].data(), rows[3].data(), rows[4].data()}, out_.span(),
              other_.data());
  EXPECT_TRUE(matches(
      out_, [&](int i) { return (b_[i] - c_[i]) / 2; }, 2e-3));
}

}  // namespace
}  // namespace cvbs::test
