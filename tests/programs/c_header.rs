//! A C driver on the header, with the manual's stand-in for STM32's HAL.

use crate::*;

const DRIVER: &str = r#"#include "main.h"
static void set(int pin, int high) { HAL_GPIO_WritePin(GPIOA, pin, high ? GPIO_PIN_SET : GPIO_PIN_RESET); }
void command(unsigned bits) {
    set(GPIO_PIN_4, 0), delay_us(1);
    for (int place = 11; place >= 0; place--) {
        set(GPIO_PIN_5, 0), set(GPIO_PIN_7, bits >> place & 1), delay_us(4);
        set(GPIO_PIN_5, 1), delay_us(4);
    }
    set(GPIO_PIN_4, 1), delay_us(1);
}
void write_bytes(const uint8_t *bytes, int count) {
    set(GPIO_PIN_4, 0), delay_us(1);
    HAL_SPI_Transmit(&hspi1, bytes, count, 100);
    set(GPIO_PIN_4, 1);
}
"#;
const TEST: &str = r#"#include "main.h"
void command(unsigned bits), write_bytes(const uint8_t *bytes, int count);
int main(void) {
    MX_GPIO_Init();
    HAL_Delay(10);
    printf("half a ");
    command(0x802), command(0x852), command(0x806);
    write_bytes((uint8_t[]){0xA0, 0xE0, 0x80}, 3);
    puts("line");
    return HAL_GPIO_ReadPin(GPIOA, GPIO_PIN_4) ? 0 : 1;
}
"#;

#[test]
#[ignore = "needs a C compiler"]
fn the_manuals_recipe_judges_a_hal_driver_by_its_own_delays() {
    let run = |driver: &str| {
        let files = [("main.h", example("## A driver in C", "c")), ("driver.c", driver), ("test.c", TEST)];
        let strict = "cc -std=c99 -pedantic -Wall -Wextra -Werror ";
        Folder::with(&files).shell(&example("## A driver in C", "sh").replace("cc ", strict))
    };
    run(DRIVER).assert(
        0,
        &["half a line\n", "/CS = PA4, /WR = PA5, DATA = PA7", "RAM @0    ?380", "No board is too fast"],
    );
    run(&DRIVER.replace("delay_us(4)", "delay_us(2)"))
        .assert(1, &["failed on fclk-wr, tclk-wr", "takes from 1.34 µs"]);
}

#[test]
#[ignore = "needs a C compiler"]
fn a_program_that_never_exits_is_stopped_at_the_end_of_the_window() {
    let endless = TEST.replace("puts(\"line\");", "for (;;) HAL_Delay(100);");
    let files = [("main.h", example("## A driver in C", "c")), ("driver.c", DRIVER), ("test.c", &endless)];
    Folder::with(&files)
        .shell(&example("## A driver in C", "sh").replace("--vdd 3.3", "--to 1s"))
        .assert(0, &["4 frames"]);
}
