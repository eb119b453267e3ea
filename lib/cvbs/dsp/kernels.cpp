#include "cvbs/dsp/kernels.hpp"

#include <algorithm>
#include <limits>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cvbs/dsp/kernels.cpp"
#include <hwy/foreach_target.h>

#include "cvbs/dsp/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace cvbs::HWY_NAMESPACE {

float dot(std::span<const float> weights, const float* samples) {
  const Floats d;
  auto sum = hn::Zero(d);
  for_vectors(weights.size(), [&](std::size_t i) HWY_ATTR {
    sum = hn::MulAdd(hn::LoadU(d, &weights[i]), hn::LoadU(d, samples + i), sum);
  });
  return hn::GetLane(hn::SumOfLanes(d, sum));
}

void convolve(std::span<const float> weights, const float* in, float gain, float offset, std::span<float> out) {
  for_lanes(out.size(), [=](auto d, std::size_t i) HWY_ATTR {
    auto sum = hn::Zero(d);
    for (std::size_t k = 0; k < weights.size(); ++k) {
      sum = hn::MulAdd(hn::LoadU(d, in + i + k), hn::Set(d, weights[k]), sum);
    }
    hn::StoreU(hn::MulAdd(sum, hn::Set(d, gain), hn::Set(d, offset)), d, &out[i]);
  });
}

void run_means(const float* samples, std::size_t run, std::span<float> out) {
  const hn::CappedTag<float, 4> d;
  const float weight = 1.0F / static_cast<float>(run);
  for (float& mean : out) {
    auto sum = hn::Zero(d);
    std::size_t i = 0;
    for (; i + hn::Lanes(d) <= run; i += hn::Lanes(d)) {
      sum = hn::Add(sum, hn::LoadU(d, samples + i));
    }
    float total = hn::GetLane(hn::SumOfLanes(d, sum));
    for (; i < run; ++i) {
      total += samples[i];
    }
    mean = total * weight;
    samples += run;
  }
}

void subtract_ramp(const float* in, const Ramp& ramp, std::span<float> out) {
  const Floats d;
  const auto start = hn::Set(d, ramp.start);
  const auto slope = hn::Set(d, ramp.per_sample);
  const auto stride = hn::Set(d, static_cast<float>(hn::Lanes(d)));
  auto index = hn::Iota(d, static_cast<float>(ramp.first_index));
  std::size_t i = 0;
  for (; i + hn::Lanes(d) <= out.size(); i += hn::Lanes(d)) {
    hn::StoreU(hn::Sub(hn::LoadU(d, in + i), hn::MulAdd(index, slope, start)), d, &out[i]);
    index = hn::Add(index, stride);
  }
  std::array<float, hn::MaxLanes(d)> rest{};
  hn::StoreU(hn::MulAdd(index, slope, start), d, rest.data());
  for (std::size_t lane = 0; i + lane < out.size(); ++lane) {
    out[i + lane] = in[i + lane] - rest[lane];
  }
}

void scale(const float* in, float gain, float offset, std::span<float> out) {
  for_lanes(out.size(), [=](auto d, std::size_t i) HWY_ATTR {
    hn::StoreU(hn::MulAdd(hn::LoadU(d, in + i), hn::Set(d, gain), hn::Set(d, offset)), d, &out[i]);
  });
}

void add_scaled(const float* in, float gain, std::span<float> sum) {
  for_lanes(sum.size(), [=](auto d, std::size_t i) HWY_ATTR {
    hn::StoreU(hn::MulAdd(hn::LoadU(d, in + i), hn::Set(d, gain), hn::LoadU(d, &sum[i])), d, &sum[i]);
  });
}

Extent extent_of(std::span<const float> samples) {
  const Floats d;
  const std::size_t lanes = hn::Lanes(d);
  auto lowest = hn::Set(d, std::numeric_limits<float>::max());
  auto highest = hn::Neg(lowest);
  auto poison = hn::Zero(d);  // x − x is +0 for every finite x.
  std::size_t i = 0;
  for (; i + lanes <= samples.size(); i += lanes) {
    const auto x = hn::LoadU(d, &samples[i]);
    lowest = hn::Min(lowest, x);
    highest = hn::Max(highest, x);
    poison = hn::Or(poison, hn::Sub(x, x));
  }
  Extent extent{hn::GetLane(hn::MinOfLanes(d, lowest)), hn::GetLane(hn::MaxOfLanes(d, highest)),
                hn::GetLane(hn::SumOfLanes(d, poison)) == 0};
  for (const float x : samples.subspan(i)) {
    extent = {std::min(extent.lowest, x), std::max(extent.highest, x), extent.finite && std::isfinite(x)};
  }
  return extent;
}

void pick_channel(const float* interleaved, int channels, int channel, std::span<float> out) {
  for_lanes(out.size(), [=](auto d, std::size_t i) HWY_ATTR {
    const hn::RebindToSigned<decltype(d)> di;
    const auto lanes = hn::Mul(hn::Iota(di, 0), hn::Set(di, channels));
    hn::StoreU(hn::GatherIndex(d, interleaved + i * channels + channel, lanes), d, &out[i]);
  });
}

void put_channel(std::span<const float> in, int channels, int channel, float* interleaved) {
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
HWY_EXPORT(convolve);
HWY_EXPORT(run_means);
HWY_EXPORT(subtract_ramp);
HWY_EXPORT(scale);
HWY_EXPORT(add_scaled);
HWY_EXPORT(extent_of);
HWY_EXPORT(pick_channel);
HWY_EXPORT(put_channel);

float dot(std::span<const float> weights, const float* samples) { return HWY_DYNAMIC_DISPATCH(dot)(weights, samples); }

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

Extent extent_of(std::span<const float> samples) { return HWY_DYNAMIC_DISPATCH(extent_of)(samples); }

void pick_channel(std::span<const float> interleaved, int channels, int channel, std::span<float> out) {
  if (channels == 1) {
    std::copy_n(interleaved.begin(), out.size(), out.begin());
  } else {
    HWY_DYNAMIC_DISPATCH(pick_channel)(interleaved.data(), channels, channel, out);
  }
}

void put_channel(std::span<const float> in, int channels, int channel, std::span<float> interleaved) {
  if (channels == 1) {
    std::ranges::copy(in, interleaved.begin());
  } else {
    HWY_DYNAMIC_DISPATCH(put_channel)(in, channels, channel, interleaved.data());
  }
}

}  // namespace cvbs
#endif
