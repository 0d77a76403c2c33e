"""The operator's page in a real browser, as a person uses it."""

import re

PHONE = {"viewport": {"width": 375, "height": 667}, "has_touch": True, "is_mobile": True}
LAPTOP = {"viewport": {"width": 1280, "height": 720}}
DEVICES = {"phone": PHONE, "laptop": LAPTOP}


def link_in(output):
    found = re.findall(r"page: (http://\S+)", output)
    return found[-1] if found else None


class Screen:
    """The rig's clock runs only within `rig.until`, so the vessel stands still while the page is worked."""

    def __init__(self, browser, device, link):
        self.context, self.faults, self._is_touched = (
            browser.new_context(**DEVICES[device]),
            [],
            device == "phone",
        )
        self.context.set_default_timeout(60_000)
        self.page = page = self.context.new_page()
        page.on("pageerror", self.faults.append)
        page.on("request", lambda request: request.url.startswith(link) or self.faults.append(request.url))
        page.goto(link)

    def says(self, selector, words):
        """Playwright's own waits back off to half a second."""
        self.wait_until(
            """([name, words]) => [...document.querySelectorAll(name)].some(
              (each) => each.checkVisibility() && each.textContent.includes(words))""",
            [selector, words],
        )

    def wait_until(self, condition, argument=None):
        self.page.wait_for_function(condition, arg=argument, polling=50)

    def tap(self, selector):
        """On the screen, so that whatever covers it gets the tap; and without scrolling to it."""
        self.says(f"{selector}:not(:disabled)", "")
        x, y = self.centre(selector)
        (self.page.touchscreen.tap if self._is_touched else self.page.mouse.click)(x, y)

    def centre(self, selector):
        box = self.page.evaluate("name => document.querySelector(name).getBoundingClientRect()", selector)
        return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2

    def take_control(self):
        self.says("#control", "Take control")
        self.tap("#control")
        self.says("#control", "Hand over")

    def confirm(self, selector):
        self.tap(selector)
        self.tap("#yes")

    def is_veiled(self):
        return self.page.evaluate("getComputedStyle(byId('map-veil')).opacity") == "1"

    def wait_for_veil(self, is_drawn):
        self.wait_until(f"() => getComputedStyle(byId('map-veil')).opacity == {int(is_drawn)}")

    def close(self):
        """It hands over, so that the next test need not wait for its control to lapse."""
        if self.page.is_closed():
            return
        self.page.evaluate("() => self.request?.({ order: 'cancel' })")
        self.wait_until("() => !self.request || frame.control != 'yours' || !request({ order: 'leave' })")
        self.context.close()
