// Threads that cannot change a result.
// Short waits yield and never sleep: waking an idle core takes a good part of the time of a gradient.
#pragma once

#include <algorithm>
#include <atomic>
#include <chrono>
#include <condition_variable>
#include <functional>
#include <list>
#include <mutex>
#include <system_error>
#include <thread>
#include <vector>

namespace nrsav {

using std::size_t;

// A thread that stays awake for a while after each task, since the next one is usually near.
class Helper {
  using Clock = std::chrono::steady_clock;
  std::function<void()> task;
  std::atomic<bool> busy{false};
  std::mutex mutex;
  std::condition_variable assigned;
  std::thread thread{[this] { serve(); }};

  void serve() {
    for (;; busy = false) {
      const auto bedtime = Clock::now() + std::chrono::milliseconds(2);
      while (!busy && Clock::now() < bedtime) std::this_thread::yield();
      if (!busy) {
        std::unique_lock<std::mutex> lock(mutex);
        assigned.wait(lock, [&] { return busy.load(); });
      }
      if (!task) return;
      task();
    }
  }

 public:
  ~Helper() {
    start(nullptr);
    thread.join();
  }
  void start(std::function<void()> next) {
    task = std::move(next);
    const std::lock_guard<std::mutex> lock(mutex);
    busy = true;
    assigned.notify_one();
  }
  void finish() const {
    while (busy) std::this_thread::yield();
  }
};

inline std::list<Helper>& helpersOfThisThread() {
  static thread_local std::list<Helper> helpers;
  return helpers;
}

// Runs work(0) here and work(1), work(2), … on helpers, as far as the system has threads to give. Returns how many ran.
template <class Work>
size_t runOnThreads(size_t threads, const Work& work) {
  std::list<Helper>& helpers = helpersOfThisThread();
  try {
    while (helpers.size() + 1 < threads) helpers.emplace_back();
  } catch (const std::system_error&) {
  }
  size_t thread = 1;
  for (Helper& helper : helpers) {
    if (thread < threads) helper.start([&work, own = thread++] { work(own); });
  }
  work(0);
  for (const Helper& helper : helpers) helper.finish();
  return thread;
}

// Calls work(share) for each share, always on the same thread. With several, it must not throw.
template <class Work>
void forEachShare(size_t shares, const Work& work) {
  for (size_t share = shares > 1 ? runOnThreads(shares, work) : 0; share < shares; share++) work(share);
}

// Calls work(thread, job) for each job, on any free thread. The jobs must be independent, and must not throw.
template <class Work>
void forEachJob(size_t jobs, size_t threads, const Work& work) {
  std::atomic<size_t> claimed{0};
  runOnThreads(std::min(threads, jobs), [&](size_t thread) {
    for (size_t job = claimed++; job < jobs; job = claimed++) work(thread, job);
  });
}

// Calls compute(thread, job, buffer) for each job on any free thread, and commit(buffer, totals) in the jobs' order.
// With more buffers than threads, a fast core need not wait for a slow one. Neither function may throw.
template <class Buffer, class Compute, class Commit>
void runInOrder(size_t jobs, size_t threads, std::vector<Buffer>& buffers, std::vector<double>& totals, Compute compute,
                Commit commit) {
  std::vector<Buffer*> idle, finished(jobs);
  for (Buffer& buffer : buffers) idle.push_back(&buffer);
  size_t claimed = 0, committed = 0;
  std::mutex mutex;
  const auto acquire = [&] {
    while (!mutex.try_lock()) std::this_thread::yield();
  };

  runOnThreads(threads, [&](size_t thread) {
    for (acquire(); claimed < jobs;) {
      if (idle.empty()) {
        mutex.unlock();
        std::this_thread::yield();
        acquire();
        continue;
      }
      const size_t job = claimed++;
      Buffer* buffer = idle.back();
      idle.pop_back();
      mutex.unlock();
      compute(thread, job, *buffer);
      acquire();
      for (finished[job] = buffer; committed < jobs && finished[committed]; committed++) {
        commit(*finished[committed], totals.data());
        idle.push_back(finished[committed]);
      }
    }
    mutex.unlock();
  });
}

}  // namespace nrsav
