#pragma once

#include <string_view>

namespace cvbs {

/// Keeps the kernels from using any instruction set above this one of Highway's, such as "AVX2" or "SCALAR". Results
/// differ in their last bits between sets, so this lets unlike machines agree. Returns false for a name not known.
bool limit_simd(std::string_view name);

}  // namespace cvbs
