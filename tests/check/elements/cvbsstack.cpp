#include "harness.hpp"

namespace cvbs::test {
namespace {

struct Playback {
  std::string faults;    ///< As cvbschannel's properties.
  std::string controls;  ///< As chromasampler's, for a deck that has a proc amp.
};

/// A pan across bars, through a deck.
std::string played(const std::string& standard, const Playback& playback) {
  const std::string encoder = "cvbsenc standard=" + standard + " ! ";
  return "videotestsrc pattern=smpte75 horizontal-speed=13 num-buffers=6 ! " + encoder +
         (playback.controls.empty() ? "" : "chromasampler " + playback.controls + " ! " + encoder) +
         "cvbschannel rate=20e6 " + playback.faults + " ! genlock ! hphaselock ! ";
}

/// The rms error of each plane of the fourth picture, in codes.
std::array<double, 3> errors_of(const std::string& launch, const Picture& truth) {
  Pipeline pipeline(launch + to_pictures);
  require_equal(pipeline.play(), "");
  require_at_least(pipeline.buffers.size(), 5U);
  const Picture picture = picture_of(pipeline.buffers.at(3));
  std::array<double, 3> errors{};
  for (int plane = 0; plane < 3; ++plane) {
    for (int row = 20; row < 460; ++row) {
      for (int x = 30; x < 690; x += 5) {
        errors[plane] += square(picture.mean(plane, row, x, x + 1) - truth.mean(plane, row, x, x + 1));
      }
    }
    errors[plane] = std::sqrt(errors[plane] / 440 / 132);
  }
  return errors;
}

std::string stack_of(const std::string& standard, const std::vector<Playback>& playbacks) {
  std::string launch = played(standard, playbacks[0]) + "stack.sink ";
  for (std::size_t other = 1; other < playbacks.size(); ++other) {
    launch += played(standard, playbacks[other]) + "stack.other_" + std::to_string(other - 1) + " ";
  }
  return launch + "cvbsstack name=stack ! ";
}

Picture truth_of(const std::string& standard, const Playback& playback = {}) {
  Pipeline pipeline(played(standard, playback) + to_pictures);
  require_equal(pipeline.play(), "");
  return picture_of(pipeline.buffers.at(3));
}

constexpr std::array stacked_standards{"ntsc", "pal"};

GST_START_TEST(three_damaged_playbacks_beat_one_that_is_whole) {
  const std::string standard = stacked_standards.at(__i__);
  const std::string deck = "colour-under=true noise=0.04 ";
  const Picture truth = truth_of(standard, {"colour-under=true"});
  const auto alone = errors_of(played(standard, {deck + "seed=1"}), truth);
  const auto stacked = errors_of(stack_of(standard, {{deck + "seed=1 dropouts=300"},
                                                     {deck + "seed=2 dropouts=300 speed-error=400"},
                                                     {deck + "seed=3 dropouts=300 wow-ns=3000"}}),
                                 truth);
  // The truth has the first's own cross-colour at each edge, which a stack averages away.
  for (int plane = 0; plane < 3; ++plane) {
    require_below(stacked[plane], (plane == 0 ? 0.7 : 0.88) * alone[plane]) << plane;
  }
}
GST_END_TEST

GST_START_TEST(another_decks_levels_and_hue_are_matched_to_the_firsts) {
  const std::string standard = stacked_standards.at(__i__);
  const Picture truth = truth_of(standard, {"", "hue=0"});
  const Playback first{"noise=0.04 seed=1", "hue=0"};
  const Playback other{"noise=0.04 seed=2", "hue=10 saturation=0.9 contrast=0.93 brightness=0.02"};
  const auto alone = errors_of(played(standard, first), truth);
  const auto stacked = errors_of(stack_of(standard, {first, other}), truth);
  for (int plane = 0; plane < 3; ++plane) {
    require_below(stacked[plane], 0.8 * alone[plane]) << plane;
  }
}
GST_END_TEST

GST_START_TEST(secam_gains_in_luma_and_keeps_its_colour) {
  const Picture truth = truth_of("secam");
  const auto alone = errors_of(played("secam", {"noise=0.03 seed=1"}), truth);
  const auto stacked = errors_of(stack_of("secam", {{"noise=0.03 seed=1 dropouts=300"}, {"noise=0.03 seed=2"}}), truth);
  require_below(stacked[0], 0.9 * alone[0]);
  require_below(stacked[1] + stacked[2], 1.1 * (alone[1] + alone[2]));
}
GST_END_TEST

GST_START_TEST(a_poor_playback_makes_a_good_one_no_worse_in_either_order) {
  const Picture truth = truth_of("ntsc");
  const Playback good{"noise=0.01 seed=1"};
  const Playback poor{"noise=0.08 seed=2 dropouts=300"};
  const double alone = errors_of(played("ntsc", good), truth)[0];
  require_below(errors_of(stack_of("ntsc", {good, poor}), truth)[0], 1.02 * alone);
  require_below(errors_of(stack_of("ntsc", {poor, good}), truth)[0], 0.3 * errors_of(played("ntsc", poor), truth)[0]);
}
GST_END_TEST

GST_START_TEST(another_programme_changes_nothing_and_is_warned_of) {
  Pipeline alone(played("pal", {}) + "identity");
  Pipeline stacked(played("pal", {}) +
                   "stack.sink cvbstestsrc pattern=ramp num-buffers=6 ! video/x-cvbs,standard=pal ! stack.other_0 "
                   "cvbsstack name=stack");
  require_equal(alone.play() + stacked.play(), "");
  require_true(bytes_of(alone.buffers) == bytes_of(stacked.buffers));
  require_contains(stacked.bus.texts(GST_MESSAGE_WARNING), "never matched");
  require_equal(number(stacked.bus.take("cvbsstack").at(0), "frames"), 0);
}
GST_END_TEST

Suite* cvbsstack_suite() {
  const auto [suite, tests] = new_suite("cvbsstack");
  tcase_add_loop_test(tests, three_damaged_playbacks_beat_one_that_is_whole, 0, stacked_standards.size());
  tcase_add_loop_test(tests, another_decks_levels_and_hue_are_matched_to_the_firsts, 0, stacked_standards.size());
  tcase_add_test(tests, secam_gains_in_luma_and_keeps_its_colour);
  tcase_add_test(tests, a_poor_playback_makes_a_good_one_no_worse_in_either_order);
  tcase_add_test(tests, another_programme_changes_nothing_and_is_warned_of);
  return suite;
}

}  // namespace
}  // namespace cvbs::test

int main(int argc, char** argv) { return cvbs::test::run_suite(cvbs::test::cvbsstack_suite, argc, argv); }
