executable('fuzz', 'fuzz.cpp', dependencies: cvbs_dep, link_args: '-fsanitize=fuzzer', build_by_default: false)
