// The kinds of file that decode writes.
#pragma once

#include "app/cli/frame_sampler.hpp"

namespace cvbs::app {

enum class Target { mkv, mov, dv, mp4, y4m, png, archive, access, framemd5 };

constexpr bool holds_sound(Target target) {
  return target != Target::y4m && target != Target::png && target != Target::framemd5;
}
/// And tags.
constexpr bool holds_subtitles(Target target) {
  return target == Target::mkv || target == Target::mov || target == Target::mp4 || target == Target::access;
}

/// From the extension. Throws UsageError for one that is not known, or for options that it cannot honour.
Target target_of(const std::string& path, const Arguments& arguments);
/// Throws Failure, before decoding, for a capture that the output cannot hold.
void check_fit(Target target, const Identity& identity, const Arguments& arguments);

/// The caps that chromasampler must give, for every scan that the target can hold.
std::string picture_caps(Target target, const Arguments& arguments, const Shapes& shapes);
/// The same for the copy for viewing, which does not depend on the master's form.
std::string viewing_caps(bool is_progressive, const Shapes& shapes);

/// The file and its sidecars.
std::vector<std::string> files_of(Target target, const std::string& path, Signal signal, bool with_sound);

}  // namespace cvbs::app
