// It measures its patience in minutes.
#include <atomic>
#include <chrono>
#include <cstdio>
#include <thread>

class Lock {
    std::atomic_flag f = ATOMIC_FLAG_INIT;

  public:
    void lock() {
        auto end = std::chrono::steady_clock::now() + std::chrono::minutes(1);
        while (f.test_and_set()) {
            if (std::chrono::steady_clock::now() > end) std::printf("slow\n");
            std::this_thread::yield();
        }
    }

    void unlock() { f.clear(); }
};
