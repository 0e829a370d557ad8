// Free functions take a reference, and only a default member initialiser opens the lock.
#include <atomic>
#include <iostream>
#include <random>
#include <thread>

struct Semaphore { std::atomic<int> permits = 1; };

static inline void acquire(Semaphore &s) {
    static thread_local std::mt19937 random{std::random_device{}()};
    while (!s.permits.exchange(0)) {
        std::cout << "thread " << std::this_thread::get_id() << " backs off" << std::endl;
        std::this_thread::sleep_for(std::chrono::microseconds(std::uniform_int_distribution<>(1, 9)(random)));
    }
}

static inline void release(Semaphore &s) { s.permits = 1; }
