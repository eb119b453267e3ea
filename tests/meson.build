test_support_lib = static_library('test-support', 'support/capture.cpp', 'support/chain.cpp', 'support/reception.cpp',
  'support/script.cpp',
  dependencies: [cvbs_dep, gtest_dep])
test_support_dep = declare_dependency(link_with: test_support_lib,
  include_directories: 'support',
  dependencies: [cvbs_dep, gtest_dep])

lib_test_sources = files(
  'lib/colour_test.cpp',
  'lib/complex_kernels_test.cpp',
  'lib/data_test.cpp',
  'lib/detection_test.cpp',
  'lib/disc_sound_test.cpp',
  'lib/estimators_test.cpp',
  'lib/following_test.cpp',
  'lib/forms_test.cpp',
  'lib/genlock_test.cpp',
  'lib/ghost_test.cpp',
  'lib/h_phase_lock_test.cpp',
  'lib/impairments_test.cpp',
  'lib/jitter_meter_test.cpp',
  'lib/kernels_test.cpp',
  'lib/lazy_samples_test.cpp',
  'lib/levels_test.cpp',
  'lib/loss_test.cpp',
  'lib/picture_kernels_test.cpp',
  'lib/patterns_test.cpp',
  'lib/playout_test.cpp',
  'lib/programme_test.cpp',
  'lib/radio_test.cpp',
  'lib/real_faults_test.cpp',
  'lib/restoration_test.cpp',
  'lib/sag_clamp_test.cpp',
  'lib/secam_test.cpp',
  'lib/sidecar_test.cpp',
  'lib/sources_test.cpp',
  'lib/stack_test.cpp',
  'lib/stereo_test.cpp',
  'lib/stream_test.cpp',
  'lib/sync_test.cpp',
  'lib/tape_test.cpp',
  'lib/threads_test.cpp',
  'lib/video_sampler_test.cpp',
)

# The tests' own code is not where the time goes, and it compiles in half the time unoptimised.
lib_tests = executable('lib-tests', lib_test_sources,
  cpp_pch: 'pch/googletest.hpp',
  dependencies: [test_support_dep, gtest_main_dep, rapidcheck_dep, dependency('threads')],
  override_options: ['optimization=0'])

# GoogleTest deals its tests out among shards, which Meson runs side by side.
lib_shards = 8
foreach shard : range(lib_shards)
  test('lib-@0@'.format(shard + 1), lib_tests,
    suite: 'lib',
    env: {'GTEST_TOTAL_SHARDS': lib_shards.to_string(), 'GTEST_SHARD_INDEX': shard.to_string()},
    protocol: 'gtest',
    timeout: 1800)
endforeach

subdir('check')
