// Scans every slot, its own included, and reads numbers again as the books do.
static volatile bool entering[MAX_THREADS];
static volatile int number[MAX_THREADS];

void lock(void) {
    int i = thread_id(), max = 0;
    entering[i] = true;
    for (int j = 0; j < MAX_THREADS; j++) {
        int seen = number[j];
        if (seen > max) max = seen;
    }
    number[i] = max + 1;
    entering[i] = false;
    for (int j = 0; j < MAX_THREADS; j++) {
        while (entering[j]) {}
        while (number[j] != 0 && (number[j] < number[i] || (number[j] == number[i] && j < i))) {}
    }
}

void unlock(void) { number[thread_id()] = 0; }
