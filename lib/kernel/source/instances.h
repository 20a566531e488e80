// WebAssembly's counterpart of parallel.h. Each thread has an instance of its own, with its own memory, and all make the
// same call. JavaScript deals out the jobs, and hands the totals from one job to the next: see ../../wasm/relay.ts.
#pragma once

#include <vector>

#define FROM_HOST(name) __attribute__((import_module("host"), import_name(#name))) name

namespace nrsav {

using std::size_t;

void FROM_HOST(beginJobs)(size_t jobs, size_t totalCount);
size_t FROM_HOST(claimJob)();
// Waits for the jobs before `job`, and fetches their totals.
void FROM_HOST(takeTotals)(size_t job, double* totals);
void FROM_HOST(passTotals)(const double* totals);
// Fetches the totals of all the jobs, on the thread that wants them.
void FROM_HOST(endJobs)(double* totals);

// Independent jobs write to one memory, which no other instance can reach.
template <class Work>
void forEachJob(size_t jobs, size_t, const Work& work) {
  for (size_t job = 0; job < jobs; job++) work(0, job);
}

template <class Work>
void forEachShare(size_t shares, const Work& work) {
  for (size_t share = 0; share < shares; share++) work(share);
}

template <class Buffer, class Compute, class Commit>
void runInOrder(size_t jobs, size_t, std::vector<Buffer>& buffers, std::vector<double>& totals, Compute compute,
                Commit commit) {
  beginJobs(jobs, totals.size());
  for (size_t job = claimJob(); job < jobs; job = claimJob()) {
    compute(0, job, buffers[0]);
    takeTotals(job, totals.data());
    commit(buffers[0], totals.data());
    passTotals(totals.data());
  }
  endJobs(totals.data());
}

}  // namespace nrsav
