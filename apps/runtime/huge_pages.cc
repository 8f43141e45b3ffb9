// The first touch of fresh memory took a third of a large run. In huge pages it is one fault where it was 512, but many
// systems give them only on request. The programs keep all their memory in one heap, so it is asked for as that grows.
#include <sys/mman.h>
#include <unistd.h>

#include <cstdint>
#include <cstdlib>
#include <new>

#if defined(__GLIBC__) && defined(MADV_HUGEPAGE) && !defined(__SANITIZE_ADDRESS__)
#include <malloc.h>

namespace {

/// A run without blocks of this size is too small to gain. The heap then grows in strides, which leave whole huge
/// pages.
constexpr std::size_t large_block = 1 << 19, heap_stride = 1 << 25;

void advise_heap() {
  static char *advised = nullptr;
  char *end = static_cast<char *>(sbrk(0));
  if (!advised)
    mallopt(M_TOP_PAD, heap_stride);
  char *begin = advised ? advised : end;
  begin -= reinterpret_cast<std::uintptr_t>(begin) % static_cast<std::uintptr_t>(getpagesize());
  if (end > advised)
    madvise(begin, end - begin, MADV_HUGEPAGE);
  advised = end;
}

} // namespace

void *operator new(std::size_t size) {
  void *block = std::malloc(size > 0 ? size : 1);
  if (!block)
    throw std::bad_alloc();
  if (size >= large_block)
    advise_heap();
  return block;
}

void operator delete(void *block) noexcept {
  std::free(block);
}

void operator delete(void *block, std::size_t) noexcept {
  std::free(block);
}
#endif
