// Work that is shared among threads comes out the same for any count of them. These also run under ThreadSanitizer.
#include <FLAC/stream_encoder.h>

#include <atomic>
#include <random>

#include "chain.hpp"
#include "cvbs/capture/container.hpp"
#include "cvbs/dsp/parallel.hpp"
#include "cvbs/generate/encoder.hpp"

namespace cvbs::test {
namespace {

TEST(SharedThreads, AFailureReachesTheCallerOnceNoneIsRunning) {
  for (const int failing : {0, 2}) {
    std::atomic<int> running = 0;
    const auto task = [&](int index) {
      ++running;
      std::this_thread::sleep_for(std::chrono::milliseconds(index == failing ? 1 : 10));
      --running;
      if (index == failing) {
        throw std::length_error("a task failed");
      }
    };
    EXPECT_THROW(in_parallel(4, task), std::length_error);
    EXPECT_EQ(running, 0);
  }
}

TEST(SharedThreads, WorkThatWaitsForMoreWorkCannotStallThePool) {
  std::atomic<int> done = 0;
  in_parallel(3 * thread_count(0), [&](int /*outer*/) { in_parallel(5, [&](int /*inner*/) { ++done; }); });
  EXPECT_EQ(done, 15 * thread_count(0));
}

/// Noise, with a stretch of silence.
std::vector<std::uint8_t> flac_file(std::minstd_rand& random) {
  std::vector<std::int32_t> codes(700'000);
  std::generate(codes.begin() + 200'000, codes.end(), [&] { return static_cast<int>(random() % 2000); });
  std::ranges::rotate(codes, codes.begin() + 450'000);
  std::vector<std::uint8_t> file;
  const auto append = [](const FLAC__StreamEncoder*, const FLAC__byte* bytes, std::size_t size, unsigned, unsigned,
                         void* out) {
    std::copy_n(bytes, size, std::back_inserter(*static_cast<std::vector<std::uint8_t>*>(out)));
    return FLAC__STREAM_ENCODER_WRITE_STATUS_OK;
  };
  FLAC__StreamEncoder* encoder = FLAC__stream_encoder_new();
  FLAC__stream_encoder_set_channels(encoder, 1);
  FLAC__stream_encoder_init_stream(encoder, append, nullptr, nullptr, nullptr, &file);
  FLAC__stream_encoder_process_interleaved(encoder, codes.data(), codes.size());
  FLAC__stream_encoder_finish(encoder);
  FLAC__stream_encoder_delete(encoder);
  return file;
}

TEST(FlacThreads, GiveTheSameSamplesThroughDamageAndJoins) {
  for (unsigned seed = 1; seed <= 4; ++seed) {
    std::minstd_rand random(seed);
    std::vector<std::uint8_t> file = flac_file(random);
    const std::vector<std::uint8_t> joined = flac_file(random);
    file.insert(file.end(), joined.begin(), joined.end());
    for (const std::size_t length : {1, 300, 40'000}) {
      std::fill_n(&file[1000 + random() % (file.size() - 50'000)], length, 0x55);
    }
    const auto samples_with = [&](int threads) {
      const std::unique_ptr<ContainerReader> reader = open_container(Bytes(file));
      reader->use_threads(threads);
      std::vector<std::uint8_t> samples;
      for (Bytes rest = file; !reader->is_closed();) {
        const std::size_t size = std::min<std::size_t>(rest.size(), 1 + random() % 100'000);
        size > 0 ? reader->push(std::exchange(rest, rest.subspan(size)).first(size)) : reader->close();
        while (const std::optional<SampleRun> run = reader->next()) {
          samples.insert(samples.end(), run->bytes.begin(), run->bytes.end());
          samples.resize(samples.size() + run->lost_bytes, 0xAA);
        }
      }
      return samples;
    };
    const std::vector<std::uint8_t> alone = samples_with(1);
    EXPECT_GT(alone.size(), 2'600'000U);
    EXPECT_TRUE(samples_with(2) == alone) << seed;
    EXPECT_TRUE(samples_with(7) == alone) << seed;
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
