#include "app/cli/playbacks.hpp"

#include "app/cli/frame_sampler.hpp"

namespace cvbs::app {
namespace {

constexpr std::size_t most_others = 16;

/// A run of √n frames of one playback must hold one of any frames that are as far apart in the other. So about 2 √n are
/// read, however far apart the starts are. Returns the time in `sampled` less that in `run_from`.
std::optional<double> find_offset_s(FrameSampler& run_from, FrameSampler& sampled,
                                    std::initializer_list<double> parts) {
  constexpr double frame_rate = 30;
  const double stride_s = std::clamp(2 * std::sqrt(sampled.length_s() * frame_rate), 4.0, 900.0) / frame_rate;
  std::map<double, std::vector<FrameMark>> looks;
  for (const double part : parts) {
    const double start_s = part * std::max(run_from.length_s() - stride_s, 0.0);
    const std::vector<FrameMark> run = run_from.marks_at(start_s, static_cast<int>(stride_s * frame_rate) + 3);
    std::vector<double> places_s(static_cast<std::size_t>(sampled.length_s() / stride_s) + 1);
    std::ranges::generate(places_s, [&, count = 0]() mutable { return stride_s * count++; });
    std::ranges::sort(places_s, {}, [&](double place_s) { return std::abs(place_s - start_s - stride_s / 2); });
    for (const double place_s :
         std::ranges::any_of(run, [](const FrameMark& mark) { return mark.picture.has_detail(); })
             ? places_s
             : std::vector<double>()) {
      if (!looks.contains(place_s)) {
        looks[place_s] = sampled.marks_at(place_s, 2);
      }
      for (const FrameMark& look : looks[place_s]) {
        // In a still scene, the nearest in time is as good as any.
        const auto cost = [&](const FrameMark& mark) {
          return look.picture.distance(mark.picture) + 1e-13 * std::abs(look.time_ns - mark.time_ns);
        };
        const FrameMark& best = *std::ranges::min_element(run, {}, cost);
        if (look.picture.has_detail() && look.picture.distance(best.picture) < Thumbnail::same_picture) {
          return (look.time_ns - best.time_ns) / 1e9;
        }
      }
    }
  }
  return std::nullopt;
}

/// Set-up is put right with the other levels. A tape's RF is played as Y and C.
std::string kind_text(const Identity& identity) {
  return fmt::format("{} {}", name_of(identity.tuning.modulation == Modulation::tape ? Signal::y_c : identity.signal),
                     name_of(identity.standard == StandardId::ntsc_j ? StandardId::ntsc : identity.standard));
}

}  // namespace

std::vector<Playback> open_playbacks(const Arguments& arguments, const Capture& first) {
  const std::vector<std::string> paths = arguments.texts("stack");
  if (paths.size() > most_others) {
    throw UsageError(fmt::format("--stack takes up to {} playbacks", most_others));
  }
  if (!paths.empty()) {
    arguments.refuse({"chroma"},
                     "names one playback's C, so it cannot go with --stack; store each pair as a .tbc first");
  }
  std::vector<Playback> others;
  std::optional<FrameSampler> own;
  for (const std::string& path : paths) {
    if (path == "-") {
      throw UsageError("--stack takes a file, not standard input");
    }
    Playback& other = others.emplace_back(Playback{Capture(arguments, {path})});
    if (first.identity() && other.capture.identity() &&
        kind_text(*first.identity()) != kind_text(*other.capture.identity())) {
      throw Failure(path,
                    fmt::format("it is {}, but {} is {}; only playbacks of one kind can be stacked",
                                kind_text(*other.capture.identity()), first.path(), kind_text(*first.identity())));
    }
    if (!first.is_seekable() || !other.capture.is_seekable()) {
      continue;
    }
    FrameSampler& ours = own ? *own : own.emplace(first);
    FrameSampler theirs(other.capture);
    std::optional<double> offset_s = find_offset_s(ours, theirs, {0.0, 0.1, 0.5, 1.0});
    // It may be an excerpt that lies between those places.
    if (const std::optional<double> back_s = offset_s ? std::nullopt : find_offset_s(theirs, ours, {0.1, 0.5, 0.9})) {
      offset_s = -*back_s;
    }
    if (interrupted() || !offset_s) {
      throw Failure(
          path, interrupted()
                    ? "interrupted"
                    : fmt::format("none of its pictures matches {}, so it cannot be stacked; is it the same programme?",
                                  first.path()));
    }
    other.offset_s = *offset_s;
  }
  return others;
}

}  // namespace cvbs::app
