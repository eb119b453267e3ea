// Work that is shared among threads comes out the same for any count of them. These also run under ThreadSanitizer.
#include <atomic>
#include <random>

#include "chain.hpp"
#include "cvbs/dsp/parallel.hpp"
#include "cvbs/generate/encoder.hpp"

namespace cvbs::test {
namespace {

TEST(SharedThreads, AFailureReachesTheCallerOnceAllHaveEnded) {
  for (const int failing : {0, 2}) {
    std::atomic<int> ended = 0;
    const auto task = [&](int index) {
      ++ended;
      if (index == failing) {
        throw std::length_error("a task failed");
      }
    };
    EXPECT_THROW(in_parallel(4, task), std::length_error);
    EXPECT_EQ(ended, 4);
  }
}

/// SECAM is encoded from noise, and the others come off a noisy tape.
std::vector<Block> noisy_frames(const StreamFormat& format, StandardId standard) {
  if (standard != StandardId::secam) {
    return decode(capture(broadcast(standard, 5).tape(2).wow(2, 30), 20e6).noise(0.02)).framed.blocks;
  }
  Encoder encoder(format, rasters_of(format.scan()).front(), 1);
  std::minstd_rand random(1);
  std::vector<Block> frames(5);
  std::int64_t number = 0;
  for (Block& frame : frames) {
    frame = encoder.encode(number++, [&](int plane, int /*row*/, std::span<float> out) {
      std::ranges::generate(out, [&] { return (plane == 0 ? 0.4F : 0) + static_cast<float>(random() % 100) / 1000; });
    });
  }
  return frames;
}

class DecoderThreads : public testing::TestWithParam<StandardId> {};

TEST_P(DecoderThreads, GiveTheSamePictures) {
  const StreamFormat format = StreamFormat::on_grid(standard_for(GetParam()), Timing::framed);
  const std::vector<Block> frames = noisy_frames(format, GetParam());
  for (ChainSettings settings : {ChainSettings{.decoder = {.comb = Comb::three_d, .denoise = true}},
                                 ChainSettings{.decoder = {{.chroma_delay_ns = 100}}, .progressive = true}}) {
    const std::vector<Picture> alone = decode_frames(format, frames, settings);
    ASSERT_GE(alone.size(), 5U);
    for (const int threads : {2, 7}) {
      settings.decoder.threads = threads;
      EXPECT_TRUE(
          std::ranges::equal(decode_frames(format, frames, settings), alone, {}, &Picture::codes, &Picture::codes))
          << threads << " threads, progressive " << settings.progressive;
    }
  }
}

INSTANTIATE_TEST_SUITE_P(Standards, DecoderThreads,
                         testing::Values(StandardId::ntsc, StandardId::pal, StandardId::secam));

}  // namespace
}  // namespace cvbs::test
