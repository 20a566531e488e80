// Runs the threads of one block as fibres. Each runs from barrier to barrier, so the order of the fibres decides what a
// kernel with a missing barrier computes.
#include <setjmp.h>
#include <ucontext.h>

#include <functional>
#include <vector>

namespace fibres {

constexpr int mostThreads = 1024, finished = -1;
constexpr size_t stackBytes = 1 << 20;

// swapcontext makes a system call, so a context only starts a fibre, and _longjmp does the rest.
struct Fibre {
  jmp_buf place;
  bool isStarted;
  int line;  // of the barrier at which it waits
};

static Fibre all[mostThreads], *running;
static jmp_buf scheduler;
static std::function<void()> body;

static void barrier(int line) {
  running->line = line;
  if (!_setjmp(running->place)) _longjmp(scheduler, 1);
}

static void resume(Fibre& fibre) {
  running = &fibre;
  if (_setjmp(scheduler)) return;
  if (fibre.isStarted) _longjmp(fibre.place, 1);
  fibre.isStarted = true;
  ucontext_t context;
  getcontext(&context);
  context.uc_stack = {new char[stackBytes], 0, stackBytes};
  makecontext(&context, [] { for (;;) body(), barrier(finished); }, 0);
  setcontext(&context);
}

// Whether all threads met at the same barriers. If they did not, the fibres are abandoned.
static bool runBlock(int threads, bool isReversed, unsigned& threadIndex, std::function<void()> work) {
  body = work;
  do {
    for (int k = 0; k < threads; k++) resume(all[threadIndex = isReversed ? threads - 1 - k : k]);
    for (int k = 0; k < threads; k++) {
      if (all[k].line == all[0].line) continue;
      for (Fibre& fibre : all) fibre.isStarted = false;
      return false;
    }
  } while (all[0].line != finished);
  return true;
}

}  // namespace fibres
