#include "cvbs/dsp/code_kernels.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cvbs/dsp/code_kernels.cpp"
#include <hwy/foreach_target.h>

#include "cvbs/dsp/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace cvbs::HWY_NAMESPACE {

template <class Code>
HWY_INLINE void load_as(const void* codes, Levels levels, std::span<float> out) {
  for_lanes(out, [=](auto d, std::size_t i) HWY_ATTR {
    const hn::RebindToSigned<decltype(d)> di;
    const hn::Rebind<Code, decltype(d)> dc;
    const auto value = hn::ConvertTo(d, hn::PromoteTo(di, hn::LoadU(dc, static_cast<const Code*>(codes) + i)));
    hn::StoreU(hn::MulAdd(value, hn::Set(d, levels.gain), hn::Set(d, levels.offset)), d, &out[i]);
  });
}

void load_codes(const void* codes, Word word, Levels levels, std::span<float> out) {
  switch (word) {
    case Word::u8: return load_as<std::uint8_t>(codes, levels, out);
    case Word::s8: return load_as<std::int8_t>(codes, levels, out);
    case Word::u16: return load_as<std::uint16_t>(codes, levels, out);
    case Word::s16: return load_as<std::int16_t>(codes, levels, out);
  }
}

template <class Code>
HWY_INLINE void store_as(std::span<const float> in, Levels levels, CodeRange range, void* codes) {
  for_lanes(in.size(), [=](auto d, std::size_t i) HWY_ATTR {
    using Bits = hwy::MakeUnsigned<Code>;
    const hn::Rebind<Bits, decltype(d)> dc;
    const auto value = hn::MulAdd(hn::LoadU(d, &in[i]), hn::Set(d, levels.gain), hn::Set(d, levels.offset));
    const auto lowest = hn::Set(d, range.lowest);
    // Only x86 promises that the larger of NaN and a number is the number.
    const auto raised = HWY_ARCH_X86 ? hn::Max(value, lowest) : hn::IfThenElse(hn::Gt(value, lowest), value, lowest);
    // Adding 1.5 × 2^23 rounds to a whole number in the low bits, without the range checks of a conversion.
    const auto rounded = hn::Add(hn::Min(raised, hn::Set(d, range.highest)), hn::Set(d, 12582912.0F));
    hn::StoreU(hn::TruncateTo(dc, hn::BitCast(hn::RebindToUnsigned<decltype(d)>(), rounded)), dc,
               static_cast<Bits*>(codes) + i);
  });
}

void store_codes(std::span<const float> in, Levels levels, CodeRange range, Word word, void* codes) {
  switch (word) {
    case Word::u8: return store_as<std::uint8_t>(in, levels, range, codes);
    case Word::s8: return store_as<std::int8_t>(in, levels, range, codes);
    case Word::u16: return store_as<std::uint16_t>(in, levels, range, codes);
    case Word::s16: return store_as<std::int16_t>(in, levels, range, codes);
  }
}

}  // namespace cvbs::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace cvbs {

HWY_EXPORT(load_codes);
HWY_EXPORT(store_codes);

void load_codes(const void* codes, Word word, Levels levels, std::span<float> out) {
  HWY_DYNAMIC_DISPATCH(load_codes)(codes, word, levels, out);
}

void store_codes(std::span<const float> in, Levels levels, CodeRange range, Word word, void* codes) {
  HWY_DYNAMIC_DISPATCH(store_codes)(in, levels, range, word, codes);
}

}  // namespace cvbs
#endif
