// std::atomic_flag in a namespace, beside a driver that uses much of the standard library.
#include <algorithm>
#include <atomic>
#include <chrono>
#include <fstream>
#include <iomanip>
#include <iostream>
#include <map>
#include <mutex>
#include <thread>
#include <vector>
using namespace std;

namespace course::sync {
class SpinLock final {
    atomic_flag taken = ATOMIC_FLAG_INIT;

public:
    SpinLock() = default;
    SpinLock(const SpinLock &) = delete;
    SpinLock &operator=(const SpinLock &) = delete;

    void lock() noexcept {
        while (taken.test_and_set(memory_order_acquire)) this_thread::sleep_for(10us);
    }
    [[nodiscard]] bool try_lock() noexcept { return !taken.test_and_set(memory_order_acquire); }
    void unlock() noexcept { taken.clear(memory_order_release); }
};
}

course::sync::SpinLock guard;
vector<long> samples(10'000'000);
map<int, double> results;
ofstream report("report.csv");

template <class Lock> double measure(Lock &lock, int threads) {
    auto start = chrono::high_resolution_clock::now();
    vector<thread> pool;
    for (int i = 0; i < threads; i++) pool.emplace_back([&] { lock_guard<Lock> hold(lock); samples[i]++; });
    for_each(pool.begin(), pool.end(), mem_fn(&thread::join));
    return chrono::duration<double>(chrono::high_resolution_clock::now() - start).count();
}

int main() try {
    results[4] = measure(guard, 4);
    cout << fixed << setprecision(2) << results[4] << endl;
} catch (...) {
    return 1;
}
