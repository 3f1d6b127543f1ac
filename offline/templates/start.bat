@echo off
rem This only finds Python. All else is in launcher.py.
setlocal DisableDelayedExpansion
set "PYTHON=python"
py -${python} -c "" >nul 2>&1 && set "PYTHON=py -${python}"
if exist "%LOCALAPPDATA%\Programs\Python\Python${digits}\python.exe" set PYTHON="%LOCALAPPDATA%\Programs\Python\Python${digits}\python.exe"
%PYTHON% -I "%~dp0launcher.py" %*
set "STATUS=%ERRORLEVEL%"
if "%STATUS%"=="9009" echo Python ${python} was not found. See the text file in this folder.
if not "%STATUS%"=="0" if "%~1"=="" pause
exit /b %STATUS%
