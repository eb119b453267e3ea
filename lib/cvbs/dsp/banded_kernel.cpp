#include "cvbs/dsp/banded_kernel.hpp"

#include <numeric>
#include <utility>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cvbs/dsp/banded_kernel.cpp"
#include <hwy/foreach_target.h>

#include "cvbs/dsp/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace cvbs::HWY_NAMESPACE {

/// A vector of outputs from each of `ins`, with the same weights. `tap` counts the taps, or more than all of them if
/// they are known only at run time. Each has two sums so that neither waits long for itself.
template <int ways, std::size_t copies, int... tap>
HWY_INLINE std::array<FloatVector, copies> band_sums(const std::array<const float*, copies>& ins, const float* row,
                                                     int taps, std::integer_sequence<int, tap...> /*all*/) {
  const Floats d;
  const std::array first{Onwards(ins.front()), Onwards(ins.front() + 16)};
  const std::array last{Onwards(ins.back()), Onwards(ins.back() + 16)};
  std::array<std::array<FloatVector, copies>, 2> sums;
  sums[0].fill(hn::Zero(d));
  sums[1] = sums[0];
  const auto add = [&](int index, FloatVector x, FloatVector y) CVBS_INLINE_LAMBDA {
    const FloatVector weights = load_once(row + index * widest_vector);
    sums[index % 2][0] = hn::MulAdd(x, weights, sums[index % 2][0]);
    if constexpr (copies == 2) {
      sums[index % 2][1] = hn::MulAdd(y, weights, sums[index % 2][1]);
    }
    return index + 1 < taps;
  };
  static_cast<void>((add(tap, first[ways * tap / 16].template at<ways * tap % 16>(),
                         last[ways * tap / 16].template at<ways * tap % 16>()) &&
                     ...));
  for (std::size_t copy = 0; copy < copies; ++copy) {
    sums[0][copy] = hn::Add(sums[0][copy], sums[1][copy]);
  }
  return sums[0];
}

/// Taps of 0 means "not known until run time".
template <int ways, int taps = 0>
HWY_NOINLINE void banded_in(const PolyphaseJob& shared, const Repeat repeat, const float* in, std::span<float> out) {
  const Floats d;
  PolyphaseJob job = shared;
  job.taps = taps > 0 ? taps : job.taps;
  job.paired = ways == 2;
  constexpr auto all_taps = std::make_integer_sequence<int, (taps > 0 ? taps : widest_band / ways)>();
  const auto store = [&](FloatVector sum, float gain, std::size_t i) CVBS_INLINE_LAMBDA {
    hn::StoreU(hn::MulAdd(sum, hn::Set(d, gain), hn::Set(d, job.offset)), d, out.data() + i);
  };
  for (std::size_t first = 0; first < out.size(); first += 2 * repeat.outputs) {
    for (std::size_t run = first; run < std::min(first + repeat.outputs, out.size()); run += widest_vector) {
      const std::uint64_t position = job.first_q32 + run / ways * job.step_q32;
      const float* samples = in + (position >> 32U) * ways;
      const float* row = job.table + job.row_number(position) * job.taps * widest_vector;
      for_vectors(widest_vector, [&](std::size_t i) CVBS_INLINE_LAMBDA {
        if (run + repeat.outputs >= out.size()) {
          return store(band_sums<ways>(std::array{samples + i}, row + i, job.taps, all_taps)[0], job.gain, run + i);
        }
        const auto sums =
            band_sums<ways>(std::array{samples + i, samples + i + repeat.samples}, row + i, job.taps, all_taps);
        store(sums[0], job.gain, run + i);
        store(sums[1], job.gain * repeat.sign, run + repeat.outputs + i);
      });
    }
  }
}

void banded(const PolyphaseJob& job, const Repeat& repeat, const float* in, std::span<float> out) {
  // The decoder's bands at 4:2:2, for 525 lines and for 625, and the encoder's widest.
  switch (job.paired ? -job.taps : job.taps) {
    case 13: return banded_in<1, 13>(job, repeat, in, out);
    case 17: return banded_in<1, 17>(job, repeat, in, out);
    case 28: return banded_in<1, 28>(job, repeat, in, out);
    case -9: return banded_in<2, 9>(job, repeat, in, out);
    case -11: return banded_in<2, 11>(job, repeat, in, out);
    default: return job.paired ? banded_in<2>(job, repeat, in, out) : banded_in<1>(job, repeat, in, out);
  }
}

void spread(const PolyphaseJob& shared, const std::int32_t* places, const float* in, std::span<float> out) {
  const Floats d;
  // A vector's outputs begin within half a vector of samples, so one load serves half as many taps as it has lanes.
  constexpr int taps_in_load = std::max<int>(hn::MaxLanes(Floats()) / 2, 1);
  PolyphaseJob job = shared;
  job.paired = false;
  for_vectors(out.size(), [&](std::size_t i) CVBS_INLINE_LAMBDA {
    const std::uint64_t position = job.first_q32 + i / widest_vector * widest_vector * job.step_q32;
    const std::size_t lane = i % widest_vector;
    const std::int32_t* own = places + job.row_number(position) * widest_vector + lane;
    const float* row = job.table + job.row_number(position) * spreading_taps * widest_vector + lane;
    const hn::RebindToSigned<Floats> di;
    const auto order = hn::Sub(hn::LoadU(di, own), hn::Set(di, *own));
    std::array sums{hn::Zero(d), hn::Zero(d)};
    HWY_UNROLL(spreading_taps)
    for (int tap = 0; tap < spreading_taps; ++tap) {
      const auto samples = hn::LoadU(d, in + (position >> 32U) + *own + (tap - tap % taps_in_load));
      const auto placed =
          hn::TableLookupLanes(samples, hn::IndicesFromVec(d, hn::Add(order, hn::Set(di, tap % taps_in_load))));
      sums[tap % 2] = hn::MulAdd(placed, hn::Load(d, row + tap * widest_vector), sums[tap % 2]);
    }
    hn::StoreU(hn::MulAdd(hn::Add(sums[0], sums[1]), hn::Set(d, job.gain), hn::Set(d, job.offset)), d, out.data() + i);
  });
}

#if HWY_TARGET == HWY_SCALAR
HWY_INLINE void halve_run(const float* in, const float* row, const PolyphaseJob& job, float* out) {
  for (std::size_t i = 0; i < widest_vector; ++i) {
    out[i] = std::inner_product(row, row + halving_taps, in + 2 * i, 0.0F) * job.gain + job.offset;
  }
}
#else
/// Outputs whose first taps are two samples apart, and that share their weights. Each is summed in two neighbouring
/// lanes, so the samples are used as they lie.
HWY_INLINE void halve_run(const float* in, const float* row, const PolyphaseJob& job, float* out) {
  const Floats d;
  constexpr std::size_t lanes = hn::MaxLanes(Floats());
  std::array<FloatVector, 2 * widest_vector / lanes> sums;
  sums.fill(hn::Zero(d));
  const auto add = [&]<int tap>() CVBS_INLINE_LAMBDA {
    double two_weights = 0;
    hwy::CopyBytes<sizeof two_weights>(row + tap, &two_weights);
    const auto weights = hn::BitCast(d, hn::Set(hn::Repartition<double, Floats>(), two_weights));
    for (std::size_t i = 0; i < sums.size(); ++i) {
      sums[i] = hn::MulAdd(Onwards(in + i * lanes).template at<tap>(), weights, sums[i]);
    }
  };
  [&]<int... pair>(std::integer_sequence<int, pair...> /*all*/) CVBS_INLINE_LAMBDA {
    (add.template operator()<2 * pair>(), ...);
  }(std::make_integer_sequence<int, halving_taps / 2>());
  for (std::size_t i = 0; i < sums.size(); i += 2, out += lanes) {
    hn::StoreU(hn::MulAdd(sums_of_two(sums[i], sums[i + 1]), hn::Set(d, job.gain), hn::Set(d, job.offset)), d, out);
  }
}
#endif

void halve(const PolyphaseJob& shared, const float* in, std::span<float> out) {
  PolyphaseJob job = shared;
  job.taps = halving_taps;
  job.paired = false;
  for (std::size_t done = 0; done < out.size(); done += widest_vector) {
    const std::size_t run = std::min(done, out.size() - widest_vector);
    const std::uint64_t position = halving_position_q32(job.first_q32 + run * job.step_q32, job.step_q32);
    halve_run(in + (position >> 32U), job.row_at(position), job, &out[run]);
  }
}

}  // namespace cvbs::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace cvbs {

HWY_EXPORT(banded);
HWY_EXPORT(spread);
HWY_EXPORT(halve);

void spread(const PolyphaseJob& job, const std::int32_t* places, const float* in, std::span<float> out) {
  HWY_DYNAMIC_DISPATCH(spread)(job, places, in, out);
}

void banded(const PolyphaseJob& job, const Repeat& repeat, const float* in, std::span<float> out) {
  HWY_DYNAMIC_DISPATCH(banded)(job, repeat, in, out);
}

void halve(const PolyphaseJob& job, const float* in, std::span<float> out) {
  HWY_DYNAMIC_DISPATCH(halve)(job, in, out);
}

}  // namespace cvbs
#endif
