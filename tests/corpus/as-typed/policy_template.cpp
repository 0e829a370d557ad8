// A template with a policy, named only by an alias. Its compare-exchange is relaxed.
#include <atomic>
#include <thread>

template <class Backoff> struct BasicLock {
    std::atomic<int> word{0};

    void lock() {
        Backoff backoff;
        for (int free = 0; !word.compare_exchange_weak(free, 1, std::memory_order_relaxed); free = 0) backoff.pause();
    }
    void unlock() { std::atomic_store_explicit(&word, 0, std::memory_order_release); }
};

struct Yield { void pause() { std::this_thread::yield(); } };
using YieldingLock = BasicLock<Yield>;
