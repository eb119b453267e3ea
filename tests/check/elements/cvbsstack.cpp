#include "harness.hpp"

namespace cvbs::test {
namespace {

/// What is wrong with it, as cvbschannel's properties.
struct Playback {
  std::string faults;
};

/// A pan across bars, through a deck.
std::string played(const std::string& standard, const Playback& playback) {
  return "videotestsrc pattern=smpte75 horizontal-speed=13 num-buffers=6 ! cvbsenc standard=" + standard +
         " ! cvbschannel rate=20e6 " + playback.faults + " ! genlock ! hphaselock ! ";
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

Picture truth_of(const std::string& standard, const std::string& faults) {
  Pipeline pipeline(played(standard, {faults}) + to_pictures);
  require_equal(pipeline.play(), "");
  return picture_of(pipeline.buffers.at(3));
}

constexpr std::array stacked_standards{"ntsc", "pal"};

GST_START_TEST(three_damaged_playbacks_beat_one_that_is_whole) {
  const std::string standard = stacked_standards.at(__i__);
  const std::string deck = "colour-under=true noise=0.04 ";
  const Picture truth = truth_of(standard, "colour-under=true");
  const auto alone = errors_of(played(standard, {deck + "seed=1"}), truth);
  const auto stacked = errors_of(stack_of(standard, {{deck + "seed=1 dropouts=300"},
                                                     {deck + "seed=2 dropouts=300 speed-error=400"},
                                                     {deck + "seed=3 dropouts=300 wow-ns=3000"}}),
                                 truth);
  for (int plane = 0; plane < 3; ++plane) {
    require_below(stacked[plane], 0.75 * alone[plane]) << plane;
  }
}
GST_END_TEST

GST_START_TEST(a_poor_playback_makes_a_good_one_no_worse_in_either_order) {
  const Picture truth = truth_of("ntsc", "");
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
  tcase_add_test(tests, a_poor_playback_makes_a_good_one_no_worse_in_either_order);
  tcase_add_test(tests, another_programme_changes_nothing_and_is_warned_of);
  return suite;
}

}  // namespace
}  // namespace cvbs::test

int main(int argc, char** argv) { return cvbs::test::run_suite(cvbs::test::cvbsstack_suite, argc, argv); }
