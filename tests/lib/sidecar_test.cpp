// Sidecars as other programs, and other people, leave them.
#include <gtest/gtest.h>
#include <unistd.h>

#include <fstream>
#include <future>

#include "cvbs/archive/database.hpp"
#include "cvbs/archive/tbc_format.hpp"
#include "cvbs/standard/error.hpp"

namespace cvbs::test {
namespace {

class Sidecars : public testing::Test {
 protected:
  void SetUp() override { std::filesystem::create_directory(folder_); }
  void TearDown() override { std::filesystem::remove_all(folder_); }

  [[nodiscard]] ArchiveContents from_json(const std::string& members) const {
    std::ofstream(paths_.json) << "{" << members
                               << R"(,"videoParameters":{"system":"NTSC","fieldWidth":910,"fieldHeight":263,)"
                               << R"("black16bIre":18048,"white16bIre":51200}})";
    return read_tbc_sidecars(paths_, Signal::composite);
  }

  const Path folder_ = Path(testing::TempDir()) / ("what? 100% #" + std::to_string(getpid()));
  const ArchivePaths paths_ = ArchivePaths::of(folder_ / "a.tbc", Signal::composite);
};

TEST_F(Sidecars, DropoutsAreFoundWhateverSurroundsThem) {
  std::string clutter = "{}";
  for (int i = 0; i < 200'000; ++i) {
    clutter += ",{}";
  }
  const ArchiveContents contents = from_json(R"("other":[)" + clutter + R"(],"fields":[{"isFirstField":true},null,
      {"vbi":{"endx":[1]},"dropOuts":{"endx":[30,90],"fieldLine":[2,5],"startx":[10,50]}}])");
  ASSERT_EQ(contents.damage.size(), 2U);
  EXPECT_EQ(contents.damage[1].first, contents.layout.signal_words + 4 * 910 + 50);
  EXPECT_EQ(contents.damage[1].count, 40);
  EXPECT_EQ(from_json(R"("fields":[{"isFirstField":false}])").layout.first_word, 910 * 263);
}

TEST_F(Sidecars, BrokenJsonIsRefused) {
  for (const std::string& members :
       {std::string(R"("fields":[{"dropOuts":{"fieldLine":[2],"startx":["x"],"endx":[3]}}])"),
        R"("a":)" + std::string(100, '[') + std::string(100, ']'), std::string(R"("fields":[)")}) {
    EXPECT_THROW(static_cast<void>(from_json(members)), InputError) << members;
  }
}

TEST_F(Sidecars, OnePastTheLimitIsRefusedUnread) {
  std::ofstream(paths_.json) << "{";
  std::filesystem::resize_file(paths_.json, largest_sidecar_bytes + 1);
  EXPECT_THROW(read_tbc_sidecars(paths_, Signal::composite), InputError);
}

TEST_F(Sidecars, AWriteAheadDatabaseIsReadWithoutWritingBesideIt) {
  write_tbc_sidecars(paths_, standard_for(StandardId::pal))->commit();
  std::filesystem::remove(paths_.json);
  // The two version bytes of the header are all that marks the mode.
  std::fstream(paths_.database, std::ios::in | std::ios::out | std::ios::binary).seekp(18).write("\2\2", 2);
  EXPECT_EQ(read_tbc_sidecars(paths_, Signal::composite).layout.format.standard->id, StandardId::pal);
  EXPECT_EQ(std::distance(std::filesystem::directory_iterator(folder_), {}), 1);
}

TEST_F(Sidecars, AWriterWaitsForAProgramThatIsReading) {
  Database writer(paths_.database, File::Mode::replace);
  writer.run("CREATE TABLE t (x)");
  writer.run("INSERT INTO t VALUES (1)");
  std::future<void> written;
  Database(paths_.database, File::Mode::read).run("SELECT x FROM t", {}, [&](const Database::Record& /*row*/) {
    written = std::async(std::launch::async, [&] { writer.run("UPDATE t SET x = 2"); });
    EXPECT_EQ(written.wait_for(std::chrono::milliseconds(100)), std::future_status::timeout);
  });
  EXPECT_NO_THROW(written.get());
}

}  // namespace
}  // namespace cvbs::test
