#pragma once

#define KERNBASE 0x80000000
