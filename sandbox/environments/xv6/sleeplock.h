#pragma once

struct sleeplock {
    unsigned locked;
    struct spinlock lk;
    char *name;
    int pid;
};
