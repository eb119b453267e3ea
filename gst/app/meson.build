app_sources = files(
  'access_copy.cpp',
  'alterations.cpp',
  'black_frame.cpp',
  'caption_file.cpp',
  'capture.cpp',
  'capture_bytes.cpp',
  'carrier_sound.cpp',
  'chart.cpp',
  'data_files.cpp',
  'decode.cpp',
  'deinterlacer.cpp',
  'findings.cpp',
  'findings_json.cpp',
  'findings_page.cpp',
  'findings_text.cpp',
  'frame_log.cpp',
  'gallery.cpp',
  'generate.cpp',
  'generated_data.cpp',
  'help.cpp',
  'inspect.cpp',
  'job.cpp',
  'level_tally.cpp',
  'libav.cpp',
  'main.cpp',
  'matroska_file.cpp',
  'metered_view.cpp',
  'options.cpp',
  'output_files.cpp',
  'outputs.cpp',
  'overview.cpp',
  'pass.cpp',
  'phrases.cpp',
  'pipeline.cpp',
  'play.cpp',
  'preview_process.cpp',
  'probe.cpp',
  'range.cpp',
  'raw_tap.cpp',
  'readings.cpp',
  'recorder.cpp',
  'reports.cpp',
  'safe_output.cpp',
  'saver.cpp',
  'series.cpp',
  'sound.cpp',
  'source_frames.cpp',
  'target.cpp',
  'verdict.cpp',
  'wall.cpp',
  'window.cpp',
  'y4m_file.cpp',
)

# The way from the installed command to the installed plugin, so that any prefix works.
plugin_from_bin = run_command('realpath', '--canonicalize-missing', '--no-symlinks',
  '--relative-to=' + get_option('prefix') / get_option('bindir'), get_option('prefix') / plugin_directory,
  check: true).stdout().strip()

gst_app_dep = dependency('gstreamer-app-1.0', include_type: 'system')

# Only their headers: see libav.hpp.
libav_deps = []
foreach name : ['libavformat', 'libavfilter', 'libavcodec', 'libavutil']
  libav_deps += dependency(name, include_type: 'system').partial_dependency(compile_args: true, includes: true)
endforeach

command = executable('cvbs', app_sources,
  cpp_pch: '../pch/gstreamer.hpp',
  override_options: adapter_options,
  dependencies: [support_dep, gst_app_dep, libav_deps, dependency('dl')],
  cpp_args: [version_argument, '-DCVBS_PLUGIN_FROM_BIN="@0@"'.format(plugin_from_bin)],
  install: true)
