// Right. It sleeps for a random time.
#include <atomic>
#include <chrono>
#include <random>
#include <thread>

class Backoff {
    std::atomic<bool> taken{false};

  public:
    void lock() {
        thread_local std::mt19937 engine{std::random_device{}()};
        int limit = 1;
        while (taken.exchange(true)) {
            std::uniform_int_distribution<int> delay(0, limit);
            std::this_thread::sleep_for(std::chrono::microseconds(delay(engine)));
            if (limit < 64) limit *= 2;
        }
    }
    void unlock() { taken = false; }
};
