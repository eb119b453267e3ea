#include "cvbs/dsp/kernels.hpp"

#include <algorithm>
#include <utility>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cvbs/dsp/kernels.cpp"
#include <hwy/foreach_target.h>

#include "cvbs/dsp/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace cvbs::HWY_NAMESPACE {

HWY_INLINE FloatVector weighted(std::span<const float> weights, const float* samples) {
  const Floats d;
  auto sum = hn::Zero(d);
  for_vectors(weights.size(), [&](std::size_t i) HWY_ATTR {
    sum = hn::MulAdd(hn::LoadU(d, &weights[i]), hn::LoadU(d, samples + i), sum);
  });
  return sum;
}

float dot(std::span<const float> weights, const float* samples) {
  return hn::GetLane(hn::SumOfLanes(Floats(), weighted(weights, samples)));
}

/// Adds the halves of a vector until four lanes are left.
template <class D>
HWY_INLINE auto folded(D d, hn::Vec<D> lanes) {
#if HWY_MAX_BYTES > 16
  if constexpr (hn::MaxLanes(d) > 4) {
    const hn::Half<D> half;
    return folded(half, hn::Add(hn::LowerHalf(half, lanes), hn::UpperHalf(half, lanes)));
  } else
#endif
  {
    static_cast<void>(d);
    return lanes;
  }
}

void four_dots(const std::array<DotTerms, 4>& terms, std::array<float, 4>& sums) {
  const hn::CappedTag<float, 4> d;
  const DotTerms* term = terms.data();
  const auto next = [&]() CVBS_INLINE_LAMBDA {
    const DotTerms& now = *term++;
    return folded(Floats(), weighted(now.weights, now.samples));
  };
  for (std::size_t i = 0; i < sums.size(); i += hn::Lanes(d)) {
    hn::StoreU(lane_sums(d, next), d, &sums[i]);
  }
}

void convolve(std::span<const float> weights, const float* in, float gain, float offset, std::span<float> out) {
  // Several vectors at a time share each weight, and keep one sum from waiting on itself.
  const Floats whole;
  std::array<FloatVector, 4> sums;
  const std::size_t stride = sums.size() * hn::Lanes(whole);
  std::size_t done = 0;
  for (; done + stride <= out.size(); done += stride) {
    sums.fill(hn::Zero(whole));
    for (std::size_t k = 0; k < weights.size(); ++k) {
      for (std::size_t n = 0; n < sums.size(); ++n) {
        sums[n] =
            hn::MulAdd(hn::LoadU(whole, in + done + n * hn::Lanes(whole) + k), hn::Set(whole, weights[k]), sums[n]);
      }
    }
    for (std::size_t n = 0; n < sums.size(); ++n) {
      hn::StoreU(hn::MulAdd(sums[n], hn::Set(whole, gain), hn::Set(whole, offset)), whole,
                 &out[done + n * hn::Lanes(whole)]);
    }
  }
  for_lanes_between(done, out.size(), [=](auto d, std::size_t i) HWY_ATTR {
    auto sum = hn::Zero(d);
    for (std::size_t k = 0; k < weights.size(); ++k) {
      sum = hn::MulAdd(hn::LoadU(d, in + i + k), hn::Set(d, weights[k]), sum);
    }
    hn::StoreU(hn::MulAdd(sum, hn::Set(d, gain), hn::Set(d, offset)), d, &out[i]);
  });
}

/// A run's sum, still spread over the lanes. The run is at least a vector long, and nothing beyond it is read.
template <class D>
HWY_INLINE hn::Vec<D> run_sum(D d, const float* samples, std::size_t run) {
  const std::size_t last = run - hn::Lanes(d);
  const std::size_t read_twice = -run % hn::Lanes(d);
  auto sum = hn::IfThenZeroElse(hn::FirstN(d, read_twice), hn::LoadU(d, samples + last));
  for (std::size_t i = 0; i < last; i += hn::Lanes(d)) {
    sum = hn::Add(sum, hn::LoadU(d, samples + i));
  }
  return sum;
}

template <class D>
HWY_INLINE void run_means_with(D d, const float* samples, std::size_t run, std::span<float> out) {
  const float weight = 1.0F / static_cast<float>(run);
  const auto next = [&]() CVBS_INLINE_LAMBDA { return run_sum(d, std::exchange(samples, samples + run), run); };
  std::size_t i = 0;
  for (; i + hn::Lanes(d) <= out.size(); i += hn::Lanes(d)) {
    hn::StoreU(hn::Mul(lane_sums(d, next), hn::Set(d, weight)), d, &out[i]);
  }
  for (; i < out.size(); ++i) {
    out[i] = hn::GetLane(hn::SumOfLanes(d, next())) * weight;
  }
}

void run_means(const float* samples, std::size_t run, std::span<float> out) {
  const Floats d;
  if (run == 4 && out.size() >= hn::Lanes(d)) {
    return for_vectors(out.size(), [=](std::size_t done) CVBS_INLINE_LAMBDA {
      const std::size_t i = std::min(done, out.size() - hn::Lanes(d));
      const auto at = [=](std::size_t vector)
                          CVBS_INLINE_LAMBDA { return hn::LoadU(d, samples + 4 * i + vector * hn::Lanes(d)); };
      hn::StoreU(hn::Mul(sums_of_four({at(0), at(1), at(2), at(3)}), hn::Set(d, 0.25F)), d, &out[i]);
    });
  }
  if (run >= 8) {  // NOLINT(bugprone-branch-clone): they differ wherever there are vectors.
    run_means_with(hn::CappedTag<float, 8>(), samples, run, out);
  } else if (run >= 4) {
    run_means_with(hn::CappedTag<float, 4>(), samples, run, out);
  } else {
    run_means_with(hn::CappedTag<float, 1>(), samples, run, out);
  }
}

template <class D, class V>
HWY_INLINE hn::Vec<D> lowest_lanes(D d, V lanes) {
  if constexpr (std::is_same_v<V, hn::Vec<D>>) {
    return lanes;
  } else {
    return lowest_lanes(d, hn::LowerHalf(lanes));
  }
}

void subtract_ramp(const float* in, const Ramp& shared, std::span<float> out) {
  const Floats d;
  const Ramp ramp = shared;
  // Counting in floats would make each vector wait for the one before.
  const hn::RebindToSigned<Floats> di;
  auto index = counting(di, ramp.first_index);
  for_lanes(out, [&](auto part, std::size_t i) HWY_ATTR {
    const auto level = hn::MulAdd(lowest_lanes(part, hn::ConvertTo(d, index)), hn::Set(part, ramp.per_sample),
                                  hn::Set(part, ramp.start));
    hn::StoreU(hn::Sub(hn::LoadU(part, in + i), level), part, &out[i]);
    index = hn::Add(index, hn::Set(di, static_cast<int>(hn::Lanes(part))));
  });
}

void scale(const float* in, float gain, float offset, std::span<float> out) {
  for_lanes(out, [=](auto d, std::size_t i) HWY_ATTR {
    hn::StoreU(hn::MulAdd(hn::LoadU(d, in + i), hn::Set(d, gain), hn::Set(d, offset)), d, &out[i]);
  });
}

void add_scaled(const float* in, float gain, std::span<float> sum) {
  for_lanes(sum, [=](auto d, std::size_t i) HWY_ATTR {
    hn::StoreU(hn::MulAdd(hn::LoadU(d, in + i), hn::Set(d, gain), hn::LoadU(d, &sum[i])), d, &sum[i]);
  });
}

bool all_within(std::span<const float> samples, float lowest, float highest) {
  const Floats d;
  if (samples.size() < hn::Lanes(d)) {
    return std::ranges::all_of(samples, [=](float x) { return x >= lowest && x <= highest; });
  }
  // The bits of a float's size are in the same order as its values, with NaN above them all.
  const hn::RebindToSigned<Floats> di;
  const auto middle = hn::Set(d, (lowest + highest) / 2);
  auto furthest = hn::Zero(di);
  const auto take = [&](std::size_t i) CVBS_INLINE_LAMBDA {
    furthest = hn::Max(furthest, hn::BitCast(di, hn::AbsDiff(hn::LoadU(d, &samples[i]), middle)));
  };
  const std::size_t last = samples.size() - hn::Lanes(d);
  HWY_UNROLL(4)
  for (std::size_t i = 0; i < last; i += hn::Lanes(d)) {
    take(i);
  }
  take(last);
  return hn::AllFalse(di, hn::Gt(furthest, hn::BitCast(di, hn::Set(d, (highest - lowest) / 2))));
}

RangeSurvey survey_range(std::span<const float> samples, float lower_limit, float upper_limit) {
  RangeSurvey survey;
  std::size_t i = 0;
  const auto run = [&](auto d) CVBS_INLINE_LAMBDA {
    const hn::RebindToSigned<decltype(d)> di;
    auto lowest = hn::Set(d, HUGE_VALF);
    auto highest = hn::Set(d, -HUGE_VALF);
    auto below = hn::Zero(di);
    auto above = hn::Zero(di);
    for (; i + hn::Lanes(d) <= samples.size(); i += hn::Lanes(d)) {
      const auto x = hn::LoadU(d, &samples[i]);
      // Only x86 promises that the extreme of NaN and a number is the number.
      lowest = HWY_ARCH_X86 ? hn::Min(x, lowest) : hn::IfThenElse(hn::Lt(x, lowest), x, lowest);
      highest = HWY_ARCH_X86 ? hn::Max(x, highest) : hn::IfThenElse(hn::Gt(x, highest), x, highest);
      // A lane that is true holds −1.
      below = hn::Sub(below, hn::BitCast(di, hn::VecFromMask(d, hn::Lt(x, hn::Set(d, lower_limit)))));
      above = hn::Sub(above, hn::BitCast(di, hn::VecFromMask(d, hn::Gt(x, hn::Set(d, upper_limit)))));
    }
    survey.add({hn::GetLane(hn::MinOfLanes(d, lowest)), hn::GetLane(hn::MaxOfLanes(d, highest)),
                hn::GetLane(hn::SumOfLanes(di, below)), hn::GetLane(hn::SumOfLanes(di, above))});
  };
  run(Floats());
  run(hn::CappedTag<float, 1>());
  return survey;
}

void limit(float lowest, float highest, std::span<float> values) {
  for_lanes(values, [=](auto d, std::size_t i) HWY_ATTR {
    hn::StoreU(hn::Clamp(hn::LoadU(d, &values[i]), hn::Set(d, lowest), hn::Set(d, highest)), d, &values[i]);
  });
}

void raise_below(float threshold, float amount, std::span<float> values) {
  for_lanes(values, [=](auto d, std::size_t i) HWY_ATTR {
    const auto x = hn::LoadU(d, &values[i]);
    hn::StoreU(hn::Add(x, hn::IfThenElseZero(hn::Lt(x, hn::Set(d, threshold)), hn::Set(d, amount))), d, &values[i]);
  });
}

void pick_channel(const float* interleaved, int channels, int channel, std::span<float> out) {
#if HWY_TARGET != HWY_SCALAR
  if (channels == 2) {
    return for_lanes(out.size(), [=](auto d, std::size_t i) HWY_ATTR {
      if constexpr (hn::MaxLanes(decltype(d)()) == 1) {
        out[i] = interleaved[2 * i + channel];
      } else {
        const auto low = hn::LoadU(d, interleaved + 2 * i);
        const auto high = hn::LoadU(d, interleaved + 2 * i + hn::Lanes(d));
        hn::StoreU(channel == 0 ? hn::ConcatEven(d, high, low) : hn::ConcatOdd(d, high, low), d, &out[i]);
      }
    });
  }
#endif
  for_lanes(out.size(), [=](auto d, std::size_t i) HWY_ATTR {
    const hn::RebindToSigned<decltype(d)> di;
    const auto lanes = hn::Mul(hn::Iota(di, 0), hn::Set(di, channels));
    hn::StoreU(hn::GatherIndex(d, interleaved + i * channels + channel, lanes), d, &out[i]);
  });
}

void interleave_two(std::span<const float> first, const float* second, float* out) {
  for_lanes(first.size(), [=](auto d, std::size_t i) HWY_ATTR {
    hn::StoreInterleaved2(hn::LoadU(d, &first[i]), hn::LoadU(d, second + i), d, out + 2 * i);
  });
}

void put_channel(std::span<const float> in, int channels, int channel, float* interleaved) {
  if (channels == 2) {
    return for_lanes(in.size(), [=](auto d, std::size_t i) HWY_ATTR {
      hn::Vec<decltype(d)> first;
      hn::Vec<decltype(d)> second;
      hn::LoadInterleaved2(d, interleaved + 2 * i, first, second);
      const auto own = hn::LoadU(d, &in[i]);
      hn::StoreInterleaved2(channel == 0 ? own : first, channel == 0 ? second : own, d, interleaved + 2 * i);
    });
  }
  for_lanes(in.size(), [=](auto d, std::size_t i) HWY_ATTR {
    const hn::RebindToSigned<decltype(d)> di;
    const auto lanes = hn::Mul(hn::Iota(di, 0), hn::Set(di, channels));
    hn::ScatterIndex(hn::LoadU(d, &in[i]), d, interleaved + i * channels + channel, lanes);
  });
}

}  // namespace cvbs::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace cvbs {

HWY_EXPORT(dot);
HWY_EXPORT(four_dots);
HWY_EXPORT(convolve);
HWY_EXPORT(run_means);
HWY_EXPORT(subtract_ramp);
HWY_EXPORT(scale);
HWY_EXPORT(add_scaled);
HWY_EXPORT(limit);
HWY_EXPORT(raise_below);
HWY_EXPORT(all_within);
HWY_EXPORT(survey_range);
HWY_EXPORT(pick_channel);
HWY_EXPORT(put_channel);
HWY_EXPORT(interleave_two);

float dot(std::span<const float> weights, const float* samples) { return HWY_DYNAMIC_DISPATCH(dot)(weights, samples); }

void four_dots(const std::array<DotTerms, 4>& terms, std::array<float, 4>& sums) {
  HWY_DYNAMIC_DISPATCH(four_dots)(terms, sums);
}

void convolve(std::span<const float> weights, const float* in, float gain, float offset, std::span<float> out) {
  HWY_DYNAMIC_DISPATCH(convolve)(weights, in, gain, offset, out);
}

void run_means(const float* samples, std::size_t run, std::span<float> out) {
  HWY_DYNAMIC_DISPATCH(run_means)(samples, run, out);
}

void subtract_ramp(const float* in, const Ramp& ramp, std::span<float> out) {
  HWY_DYNAMIC_DISPATCH(subtract_ramp)(in, ramp, out);
}

void scale(const float* in, float gain, float offset, std::span<float> out) {
  HWY_DYNAMIC_DISPATCH(scale)(in, gain, offset, out);
}

void add_scaled(const float* in, float gain, std::span<float> sum) { HWY_DYNAMIC_DISPATCH(add_scaled)(in, gain, sum); }

bool all_within(std::span<const float> samples, float lowest, float highest) {
  return HWY_DYNAMIC_DISPATCH(all_within)(samples, lowest, highest);
}

RangeSurvey survey_range(std::span<const float> samples, float lower_limit, float upper_limit) {
  return HWY_DYNAMIC_DISPATCH(survey_range)(samples, lower_limit, upper_limit);
}

void limit(float lowest, float highest, std::span<float> values) {
  HWY_DYNAMIC_DISPATCH(limit)(lowest, highest, values);
}

void raise_below(float threshold, float amount, std::span<float> values) {
  HWY_DYNAMIC_DISPATCH(raise_below)(threshold, amount, values);
}

void pick_channel(std::span<const float> interleaved, int channels, int channel, std::span<float> out) {
  if (channels == 1) {
    std::copy_n(interleaved.begin(), out.size(), out.begin());
  } else {
    HWY_DYNAMIC_DISPATCH(pick_channel)(interleaved.data(), channels, channel, out);
  }
}

void put_channel(std::span<const float> in, int channels, int channel, std::span<float> interleaved) {
  if (channels == 1) {
    copy_samples(in, interleaved.data());
  } else {
    HWY_DYNAMIC_DISPATCH(put_channel)(in, channels, channel, interleaved.data());
  }
}

void interleave_two(std::span<const float> first, const float* second, float* out) {
  HWY_DYNAMIC_DISPATCH(interleave_two)(first, second, out);
}

void interleave(std::span<const float> planar, int channels, std::span<float> interleaved) {
  const std::size_t count = planar.size() / channels;
  if (channels == 2) {
    return interleave_two(planar.first(count), planar.data() + count, interleaved.data());
  }
  for (int channel = 0; channel < channels; ++channel) {
    put_channel(planar.subspan(channel * count, count), channels, channel, interleaved);
  }
}

}  // namespace cvbs
#endif
