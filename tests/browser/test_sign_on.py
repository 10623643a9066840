"""Signing on in a browser, against a provider in its own process."""

from playwright.sync_api import expect

from allocation.models import AccessLink
from tests.support.browser import PHONE, check_page, fill, follow, press
from tests.support.installation import links_in
from tests.support.servers import free_port

BUTTON = "Sign in with Example University"


def sign_on(page, subject):
    follow(page, BUTTON)
    fill(page, {"Account": subject})
    press(page, "Log in")
    return page.locator("main")


def visit(open_page, url="/"):
    page = open_page(viewport=PHONE)
    page.goto(url)
    return page


def test_a_student_signs_on_and_keeps_their_place_when_their_address_changes(
    cast, openid, open_page
):
    openid.knows("ann", cast.ann.email)
    page = visit(open_page)
    check_page(page, "sign-on-home")
    expect(sign_on(page, "ann")).to_contain_text("Spring projects")
    assert page.url.endswith(f"/{cast.ann.pk}/")

    openid.knows("ann", cast.ben.email)
    openid.knows("heir", cast.ann.email)
    renamed = visit(open_page, "/new-link/")
    check_page(renamed, "sign-on-new-link")
    sign_on(renamed, "ann")
    assert renamed.url == page.url
    heir = visit(open_page)
    expect(sign_on(heir, "heir")).to_contain_text("with another account")
    check_page(heir, "sign-on-taken")
    assert heir.goto(page.url).status == 404


def test_an_unverified_address_and_a_wrong_issuer_admit_nobody(cast, openid, open_page):
    openid.knows("unverified", cast.ann.email, email_verified=False)
    openid.knows("foreign", cast.ann.email, iss="https://other.example.edu")
    for subject, reason in (("unverified", "does not confirm"), ("foreign", "not be trusted")):
        page = visit(open_page)
        expect(sign_on(page, subject)).to_contain_text(reason)
        check_page(page, f"sign-on-{subject}")
    assert not AccessLink.objects.exists()


def test_a_coordinator_returns_to_the_page_that_they_wanted(cast, openid, open_page):
    openid.knows("cora", cast.coordinator.email, email_verified=None, xms_edov=True)
    page = visit(open_page, f"/rounds/{cast.round.pk}/students/")
    wanted = page.url
    follow(page, "Sign in")
    check_page(page, "sign-on-or-password")
    expect(sign_on(page, "cora")).to_contain_text(cast.ann.name)
    assert page.url == wanted


def test_an_operator_requires_sign_on_and_the_command_is_the_way_back(
    installation, running_provider, open_page
):
    variables = running_provider.options | {"REQUIRED": "true"}
    installation.environment |= {f"OIDC_{name}": value for name, value in variables.items()}
    site, printed = installation.serve()
    assert printed == []
    assert "fairplace add-coordinator" in installation.output
    installation.run("add-coordinator", "cora@example.org")
    running_provider.knows("cora", "cora@example.org")
    page = visit(open_page, f"{installation.url}/sign-in/")
    expect(page.get_by_label("Password")).to_have_count(0)
    check_page(page, "sign-on-required")
    expect(sign_on(page, "cora")).to_contain_text("You have no rounds yet")

    site.terminate()
    site.wait()
    installation.environment["OIDC_ISSUER"] = f"http://127.0.0.1:{free_port()}"
    installation.serve()
    page = visit(open_page, installation.url)
    follow(page, BUTTON)
    expect(page.locator("main")).to_contain_text("did not answer")
    assert "Sign-on through OIDC_ISSUER failed: ConnectionError" in installation.output
    (link,) = links_in(installation.run("add-coordinator", "cora@example.org").stdout)
    page.goto(link)
    check_page(page, "sign-on-way-back")
    press(page, "Continue")
    expect(page.locator("main")).to_contain_text("You have no rounds yet")
    page.goto(f"{installation.url}/account/")
    check_page(page, "sign-on-account")
