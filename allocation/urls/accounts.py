from django.urls import path

from allocation.views.accounts import coordinators, participants, password_links, sign_on

urlpatterns = [
    path("sign-in/", coordinators.sign_in, name="sign-in"),
    path("sign-on/", sign_on.start, name="sign-on"),
    path("sign-on/return/", sign_on.finish, name="sign-on-return"),
    path("sign-out/", coordinators.sign_out, name="sign-out"),
    path("account/", coordinators.account, name="account"),
    path("forgotten-password/", coordinators.request_reset, name="request-reset"),
    path("new-link/", participants.request_link, name="request-link"),
    path("link/password/<str:token>/", password_links.set_password, name="set-password"),
    path("link/first/<str:token>/", password_links.first_coordinator, name="first-coordinator"),
    path("link/<str:token>/", participants.enter, name="enter"),
]
