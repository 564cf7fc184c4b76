# Copies the C++ library into the package, so that its tarball installs anywhere. pkgbuild runs this by itself.
library_files <- c("CMakeLists.txt", "cmake", "include", "src")
unlink("tools/library", recursive = TRUE)
dir.create("tools/library/lib", recursive = TRUE)
stopifnot(
  file.copy(file.path("..", library_files), "tools/library/lib", recursive = TRUE),
  file.copy("../../CMakeLists.txt", "tools/library")
)
