#include "cvbs/data/data_writer.hpp"
#include "harness.hpp"

namespace cvbs::test {
namespace {

using Texts = std::vector<std::string>;

Texts alarms_in(const Messages& messages) {
  Texts alarms;
  for (const MessageRef& message : messages) {
    if (gst_structure_has_field(gst_message_get_structure(message.get()), "alarm")) {
      alarms.push_back(text(message, "alarm") + " " + text(message, "active") + " " +
                       std::to_string(std::lround(number(message, "timestamp") / 40e6)));
    }
  }
  return alarms;
}

const std::string quick_monitor =
    "cvbsmonitor black-hold-off=120000000 freeze-hold-off=120000000 no-burst-hold-off=120000000 "
    "over-level-hold-off=120000000 dropouts-hold-off=0 interval=10000000000";

GST_START_TEST(reads_the_levels_of_bars) {
  for (const std::string caps : {"standard=ntsc", "standard=pal", "standard=pal,signal=y-c"}) {
    Pipeline pipeline("cvbstestsrc num-buffers=2 ! video/x-cvbs," + caps + " ! cvbsmonitor");
    require_equal(pipeline.play(), "");
    const MessageRef last = std::move(pipeline.bus.take("cvbsmonitor").at(1));
    require_near(number(last, "luma-highest"), 1, 0.03) << caps;
    require_near(number(last, "luma-lowest"), 0, 0.05) << caps;
    // Red and cyan at 75%.
    require_near(number(last, "chroma-highest"), 0.474, 0.04) << caps;
    require_near(number(last, "burst"), 1, 0.01) << caps;
    require_below(number(last, "illegal"), 0.002) << caps;
    require_below(number(last, "motion"), 0.01) << caps;
  }
}
GST_END_TEST

GST_START_TEST(each_fault_raises_its_own_alarm_after_the_hold_off) {
  const std::string moving = "videotestsrc pattern=ball num-buffers=6 ! cvbsenc standard=pal";
  const std::string locked = " ! hphaselock ! " + quick_monitor;
  const std::vector<std::pair<std::string, Texts>> cases{
      {moving + " ! cvbschannel noise=0.02 ! genlock" + locked, {}},
      {"cvbstestsrc pattern=black num-buffers=6 ! video/x-cvbs,standard=pal ! cvbschannel noise=0.02 ! genlock" +
           locked,
       {"black true 2"}},
      {"cvbstestsrc pattern=card num-buffers=1 ! video/x-cvbs,standard=pal ! chromasampler ! imagefreeze "
       "num-buffers=6 ! cvbsenc ! cvbschannel noise=0.02 ! genlock" +
           locked,
       {"freeze true 3"}},
      {"videotestsrc pattern=ball background-color=0xFFFFFFFF foreground-color=0xFF000000 num-buffers=6 ! cvbsenc "
       "standard=pal ! genlock gain=1.15" +
           locked,
       {"over-level true 2"}},
      {moving + " ! cvbschannel dropouts=3000 ! genlock" + locked + " over-level-limit=1", {"dropouts true 0"}}};
  for (const auto& [launch, wanted] : cases) {
    Pipeline pipeline(launch);
    require_equal(pipeline.play(), "");
    require_equal(alarms_in(pipeline.bus.take("cvbsmonitor")), wanted) << launch;
  }
}
GST_END_TEST

GST_START_TEST(a_gap_and_a_lost_burst_are_raised_and_cleared) {
  const std::vector<Block> frames = decode(capture(broadcast(StandardId::pal, 2))).framed.blocks;
  Block grey = frames[0];
  auto metadata = std::make_shared<LineMetadata>(*grey.metadata);
  std::ranges::for_each(metadata->lines, [](LineRecord& record) { record.burst_amplitude = 0; });
  grey.metadata = metadata;
  Harness harness(quick_monitor + " freeze-limit=0");
  harness.begin(StreamFormat::on_grid(standard_for(StandardId::pal), Timing::framed));
  harness.send(gst_event_new_gap(0, 160 * GST_MSECOND));
  for (int number = 4; number < 9; ++number) {
    Block frame = number < 8 ? grey : frames[1];
    frame.start_ns = number * 40e6;
    frame.end_ns = frame.start_ns + 40e6;
    harness.push(gst::buffer_of(frame));
  }
  require_equal(alarms_in(harness.bus.take("cvbsmonitor")),
                Texts{"no-signal true 2", "no-signal false 4", "no-burst true 6", "no-burst false 8"});
}
GST_END_TEST

GST_START_TEST(silence_is_an_alarm_only_where_there_is_a_track) {
  const std::string watch = "cvbsmonitor silence-hold-off=120000000";
  const std::string frames = "cvbstestsrc num-buffers=6 ! video/x-cvbs,standard=pal ! ";
  const auto with_sound = [&](const char* volume) {
    return frames + "embed.video audiotestsrc volume=" + volume + " ! embed.audio cvbsaudioembed name=embed ! " + watch;
  };
  for (const auto& [launch, wanted] :
       {std::pair{frames + watch, Texts{}}, {with_sound("0.002"), {}}, {with_sound("0.0005"), {"silence true 2"}}}) {
    Pipeline pipeline(launch);
    require_equal(pipeline.play(), "");
    require_equal(alarms_in(pipeline.bus.take("cvbsmonitor")), wanted) << launch;
  }
}
GST_END_TEST

GST_START_TEST(a_caption_line_that_goes_is_an_alarm_until_it_is_back) {
  const StreamFormat format = StreamFormat::on_grid(standard_for(StandardId::pal), Timing::framed);
  const Block plain = decode(capture(broadcast(StandardId::pal, 2))).framed.blocks[0];
  const Block captioned = DataWriter(format, {}).write(plain, {.fields = {{{.caption = no_caption}}}});
  Harness harness("cvbsmonitor no-captions-hold-off=120000000");
  harness.begin(format);
  double time_ns = 0;
  for (const char has_line : std::string("0000100100001")) {
    Block frame = has_line == '1' ? captioned : plain;
    frame.start_ns = time_ns;
    frame.end_ns = time_ns += 40e6;
    harness.push({frame});
  }
  require_equal(alarms_in(harness.bus.take("cvbsmonitor")), Texts{"no-captions true 10", "no-captions false 12"});
}
GST_END_TEST

Suite* cvbsmonitor_suite() {
  const auto [suite, tests] = new_suite("cvbsmonitor");
  tcase_add_test(tests, reads_the_levels_of_bars);
  tcase_add_test(tests, each_fault_raises_its_own_alarm_after_the_hold_off);
  tcase_add_test(tests, a_gap_and_a_lost_burst_are_raised_and_cleared);
  tcase_add_test(tests, silence_is_an_alarm_only_where_there_is_a_track);
  tcase_add_test(tests, a_caption_line_that_goes_is_an_alarm_until_it_is_back);
  return suite;
}

}  // namespace
}  // namespace cvbs::test

int main(int argc, char** argv) { return cvbs::test::run_suite(cvbs::test::cvbsmonitor_suite, argc, argv); }
