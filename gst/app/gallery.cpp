#include "app/gallery.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>

#include "app/phrases.hpp"

namespace cvbs::app {

void Gallery::offer(const SourceFrame& frame) {
  if (std::has_single_bit(++offered_)) {
    ordinary_.reset(gst_sample_ref(frame.samples.get()));
  }
  // EBU R 103 overlooks 1%.
  const auto found = frame.levels.find("illegal");
  const double illegal = found != frame.levels.end() && found->second > 0.01 ? found->second : 0;
  std::vector<std::string> faults;
  if (frame.dropouts > 0) {
    faults.push_back(counted(frame.dropouts, "dropout"));
  }
  if (frame.lines_without_sync > 0) {
    faults.push_back(counted(frame.lines_without_sync, "line") + " with no sync");
  }
  if (illegal > 0) {
    faults.push_back(fmt::format("{:.0f}% at illegal levels", 100 * illegal));
  }
  Exhibit exhibit{gst::SampleRef(gst_sample_ref(frame.samples.get())), frame.start_ns,
                  frame.dropouts + frame.lines_without_sync + 100 * illegal, joined(faults, ", ")};

  const double apart_ns = std::min(2e9, static_cast<double>(offered_) / 8 * (frame.end_ns - frame.start_ns));
  const auto latest = std::ranges::max_element(worst_, {}, &Exhibit::start_ns);
  if (latest == worst_.end() || frame.start_ns - latest->start_ns > apart_ns) {
    worst_.push_back(std::move(exhibit));
  } else if (exhibit.harm > latest->harm) {
    *latest = std::move(exhibit);
  }
  std::ranges::stable_sort(worst_, std::greater(), &Exhibit::harm);
  constexpr std::size_t most_exhibits = 6;
  worst_.resize(std::min(worst_.size(), most_exhibits));
}

}  // namespace cvbs::app
