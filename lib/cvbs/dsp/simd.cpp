#include "cvbs/dsp/simd.hpp"

#include <hwy/targets.h>
#include <strings.h>

#include <string>

namespace cvbs {

bool limit_simd(std::string_view name) {
  // Better targets have lower bits.
  for (int bit = 0; bit < 63; ++bit) {
    const std::int64_t target = std::int64_t{1} << bit;
    if (strcasecmp(std::string(name).c_str(), hwy::TargetName(target)) != 0) {
      continue;
    }
    hwy::SetSupportedTargetsForTest(hwy::SupportedTargets() & ~(target - 1));
    return true;
  }
  return false;
}

}  // namespace cvbs
