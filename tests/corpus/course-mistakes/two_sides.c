// Right: Peterson's lock for two threads, with no array to show how many it has room for.
volatile int left_wants, right_wants, turn;

void lock(int id) {
    if (id == 0) {
        left_wants = 1;
        turn = 1;
        while (right_wants && turn == 1) {}
    } else {
        right_wants = 1;
        turn = 0;
        while (left_wants && turn == 0) {}
    }
}

void unlock(int id) {
    if (id == 0) left_wants = 0;
    else right_wants = 0;
}
